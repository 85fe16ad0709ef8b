// Package launch runs a private Postgres, a private Redis and other children that end with their owner.
// It serves subledger dev, the tests, the benchmark and the fault runs, and must know nothing of ledgers.
package launch

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"
)

const (
	startTimeout = 60 * time.Second
	stopTimeout  = 30 * time.Second
	pollEvery    = 10 * time.Millisecond
)

// Process is a running child.
type Process struct {
	cmd     *exec.Cmd
	logPath string
	stop    syscall.Signal
	exited  chan struct{}
	err     error
}

// Start runs a command with its output appended to a file. stop is the signal that ends it cleanly,
// which on Linux it also gets if this process dies. It has a process group of its own, so a Ctrl-C
// reaches only its owner, which then stops things in order.
func Start(cmd *exec.Cmd, logPath string, stop syscall.Signal) (*Process, error) {
	log, err := os.OpenFile(logPath, os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	cmd.Stdout, cmd.Stderr = log, log
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = new(syscall.SysProcAttr)
	}
	cmd.SysProcAttr.Setpgid = true
	endWithParent(cmd.SysProcAttr, stop)

	p := &Process{cmd: cmd, logPath: logPath, stop: stop, exited: make(chan struct{})}
	started := make(chan error)
	go func() {
		// The parent that Linux watches is the thread, so it must last as long as the child.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := cmd.Start()
		started <- err
		if err == nil {
			p.err = cmd.Wait()
			close(p.exited)
		}
	}()
	if err := <-started; err != nil {
		return nil, fmt.Errorf("start %s: %w", cmd.Path, err)
	}
	return p, nil
}

// PID is the child's process id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Signal sends a signal, if the child still runs.
func (p *Process) Signal(signal syscall.Signal) { _ = p.cmd.Process.Signal(signal) }

// Kill ends the child with no chance to clean up, and waits for that.
func (p *Process) Kill() {
	p.Signal(syscall.SIGKILL)
	<-p.exited
}

// Stop ends the child cleanly, or kills it if that takes too long. It returns how the child exited.
func (p *Process) Stop() error {
	p.Signal(p.stop)
	select {
	case <-p.exited:
	case <-time.After(stopTimeout):
		p.Kill()
	}
	return p.err
}

// Await polls until ready passes. If the child exits or time runs out first, it stops the child, and the
// error quotes the end of its output.
func (p *Process) Await(ctx context.Context, ready func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	for {
		err := ready(ctx)
		if err == nil {
			return nil
		}
		select {
		case <-time.After(pollEvery):
			continue
		case <-p.exited:
			err = fmt.Errorf("it exited: %s", p.cmd.ProcessState)
		case <-ctx.Done():
			_ = p.Stop()
		}
		return fmt.Errorf("%s did not come up: %w\n%s", filepath.Base(p.cmd.Path), err, p.tail())
	}
}

func (p *Process) tail() string {
	const lines = 8
	output, _ := os.ReadFile(p.logPath) // With no log there is nothing to quote.
	all := strings.Split(strings.TrimSpace(string(output)), "\n")
	return strings.Join(all[max(0, len(all)-lines):], "\n")
}

// socketDir makes a private folder with a short path, since a Unix socket's is limited to about 100 bytes.
func socketDir() (string, error) { return os.MkdirTemp("/tmp", "subledger-") }
