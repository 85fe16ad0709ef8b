package release_test

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"
)

// build is one version of Subledger: a release, or the working tree.
type build struct {
	commit string // Empty for the working tree.
	source string // The folder of its go.mod.
	binary string
}

func (b *build) String() string {
	if b.commit == "" {
		return "current"
	}
	return b.commit[:7]
}

// cacheFolder holds what is kept between runs. Go's own cache decides what must be built again.
func cacheFolder() string { return filepath.Join(current.source, ".tools", "releases") }

func prepareBuilds(ctx context.Context) (err error) {
	current.source, err = filepath.Abs("../../../..")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(cacheFolder(), 0o750); err != nil {
		return err
	}
	lock := flock.New(filepath.Join(cacheFolder(), "lock"))
	if err := lock.Lock(); err != nil {
		return err
	}
	defer lock.Close()

	for _, release := range releases {
		if err := release.unpack(ctx); err != nil {
			return err
		}
		if err := release.compile(ctx); err != nil {
			return err
		}
	}
	return current.compile(ctx)
}

func (b *build) compile(ctx context.Context) error {
	b.binary = filepath.Join(cacheFolder(), "subledger-"+b.String())
	_, err := output(ctx, b.source, "go", "build", "-buildvcs=false", "-o", b.binary, "./cmd/subledger")
	return err
}

// unpack takes a release's source out of the git history. Its folder appears only once it is whole.
func (b *build) unpack(ctx context.Context) error {
	b.source = filepath.Join(cacheFolder(), b.commit)
	if _, err := os.Stat(b.source); err == nil {
		return nil
	}
	if err := fetchCommit(ctx, current.source, b.commit); err != nil {
		return err
	}
	work, err := os.MkdirTemp(cacheFolder(), "unpack-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	archive := filepath.Join(work, "source.tar")
	if _, err := output(ctx, current.source, "git", "archive", "--prefix=source/", "--output", archive, b.commit); err != nil {
		return err
	}
	if _, err := output(ctx, work, "tar", "-xf", archive); err != nil {
		return err
	}
	return os.Rename(filepath.Join(work, "source"), b.source)
}

// fetchCommit makes sure that the checkout at root has a commit, which a shallow clone may not.
func fetchCommit(ctx context.Context, root, commit string) error {
	const missing = "the tests compare this code with the release %.7s, which is not in the git history here. " +
		"Run this in %s, where URL is the project's repository:\n\n\t%s\n\n%w"
	if _, err := os.Stat(filepath.Join(root, ".git")); err != nil {
		return fmt.Errorf(missing, commit, root, "git init && git fetch URL "+commit, err)
	}
	if _, err := output(ctx, root, "git", "cat-file", "-e", commit+"^{commit}"); err == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	if _, err := output(ctx, root, "git", "fetch", "--quiet", "--no-tags", "origin", commit); err != nil {
		return fmt.Errorf(missing, commit, root, "git fetch URL "+commit, err)
	}
	return nil
}

// output runs a program in a folder, and returns what it prints.
func output(ctx context.Context, dir, program string, args ...string) ([]byte, error) {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "GIT_TERMINAL_PROMPT=0")
	return outputOf(cmd)
}

func outputOf(cmd *exec.Cmd) ([]byte, error) {
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	cmd.WaitDelay = time.Second
	printed, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s%s", strings.Join(cmd.Args, " "), err, printed, &complaints)
	}
	return printed, nil
}
