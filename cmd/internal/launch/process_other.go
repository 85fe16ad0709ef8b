//go:build !linux

package launch

import (
	"os"
	"os/exec"
	"syscall"
)

// endWithParent does nothing: only Linux can signal a child when its parent is killed.
func endWithParent(*syscall.SysProcAttr, syscall.Signal) {}

func pathTo(dir *os.File, _ *exec.Cmd) string { return dir.Name() }
