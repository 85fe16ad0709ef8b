package launch

import (
	"os"
	"os/exec"
	"syscall"
)

func endWithParent(attr *syscall.SysProcAttr, signal syscall.Signal) { attr.Pdeathsig = signal }

// pathTo returns how a child that runs as another user can reach a folder. It goes through an inherited
// descriptor, so the folders above need not let that user in.
func pathTo(dir *os.File, cmd *exec.Cmd) string {
	cmd.ExtraFiles = []*os.File{dir}
	return "/proc/self/fd/3"
}
