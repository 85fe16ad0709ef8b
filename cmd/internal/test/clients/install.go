// Package clients installs the JavaScript and Python clients as their users do, and its tests put them and the Go
// client through the same faults. The product must not import it.
package clients

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"example.com/subledger/cmd/internal/test/rig"
)

// Installed is a folder outside the checkout that has both packages. A program that runs there can import them.
type Installed struct {
	Dir    string
	python string
}

// Install builds the npm package and the wheel of a checkout, and installs them in a new folder. It uses no registry.
func Install(ctx context.Context, checkout, dir string) (*Installed, error) {
	python, err := rig.Tool("python3")
	if err != nil {
		return nil, err
	}
	if checkout, err = filepath.Abs(checkout); err != nil {
		return nil, err
	}
	if err := os.Mkdir(dir, 0o700); err != nil {
		return nil, err
	}
	in, wheel := &Installed{Dir: dir, python: python}, make(chan error)
	go func() { wheel <- in.installWheel(ctx, checkout) }()
	return in, errors.Join(in.installTarball(ctx, checkout), <-wheel)
}

func (in *Installed) installTarball(ctx context.Context, checkout string) error {
	err := in.run(ctx, "npm", "pack", "--offline", filepath.Join(checkout, "rpc/sdk/js"), filepath.Join(checkout, "cmd/internal/test/node_modules/ws"))
	if err != nil {
		return err
	}
	// An override does not install ws. It only says where ws is, if the package asks for it.
	manifest := fmt.Sprintf(`{"type": "module", "overrides": {"ws": %q}}`, "file:"+in.find("ws-*.tgz"))
	if err := os.WriteFile(filepath.Join(in.Dir, "package.json"), []byte(manifest), 0o600); err != nil {
		return err
	}
	return in.run(ctx, "npm", "install", "--offline", "--no-audit", in.find("subledger-*.tgz"))
}

func (in *Installed) installWheel(ctx context.Context, checkout string) error {
	source := filepath.Join(in.Dir, "source") // A build leaves files beside its source.
	if err := os.CopyFS(source, os.DirFS(filepath.Join(checkout, "rpc/sdk/python"))); err != nil {
		return err
	}
	defer os.RemoveAll(source)
	if err := in.run(ctx, in.python, "-m", "build", "--wheel", "--no-isolation", "--outdir", ".", source); err != nil {
		return err
	}
	return in.run(ctx, in.python, "-m", "pip", "install", "--no-index", "--no-deps", "--target", "site-packages", in.find("subledger-*.whl"))
}

// find returns the file that matches a pattern. If none does, it returns the pattern, for the next command to fail on.
func (in *Installed) find(pattern string) string {
	pattern = filepath.Join(in.Dir, pattern)
	found, _ := filepath.Glob(pattern)
	return append(found, pattern)[0]
}

func (in *Installed) run(ctx context.Context, program string, args ...string) error {
	if output, err := in.Command(ctx, program, args...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s %s: %w\n%s", program, strings.Join(args, " "), err, output)
	}
	return nil
}

// Command prepares a run of a program in the folder. The program python is the one that has aiohttp.
func (in *Installed) Command(ctx context.Context, program string, args ...string) *exec.Cmd {
	if program == "python" {
		program = in.python
	}
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir = in.Dir
	cmd.Env = append(os.Environ(), "PYTHONPATH="+filepath.Join(in.Dir, "site-packages"), "PYTHONUNBUFFERED=1",
		"npm_config_cache="+filepath.Join(in.Dir, "npm-cache"), "npm_config_update_notifier=false")
	return cmd
}
