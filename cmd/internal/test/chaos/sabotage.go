package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// cut is one edit to a source file.
type cut struct{ file, old, replacement string }

// sabotage removes one safeguard, and names the check that must notice.
type sabotage struct {
	what, check string
	cuts        []cut
}

var sabotages = []sabotage{
	{"the idempotency lookup", checkOnce, []cut{
		{"core/idempotency.go", "hasKey && seen {", "false && seen {"},
		// The primary key of outcomes is a second guard, which would turn each duplicate into a 500.
		{"store/outcomes.go", "unnest($6::text[]), unnest($7::text[])`", "unnest($6::text[]), unnest($7::text[]) ON CONFLICT DO NOTHING`"},
	}},
	{"the gap repair", checkStream, []cut{
		{"hub/feed.go", "if seen < 0 {\n\t\treturn false", "if seen < 0 {\n\t\tseen = 0"},
		{"hub/feed.go", "go f.repair(f.known)", ""},
	}},
	{"the authority check in the transaction", checkFreeze, []cut{
		{"core/book.go", "&t.call.Request); err != nil {", "&t.call.Request); false {"},
		// A transfer by a sub-account looks at its status a second time.
		{"core/transfer.go", "} else if err := caller.Account.checkActive(&caller.Family); err != nil {", "} else if err := error(nil); err != nil {"},
	}},
}

// overlay writes the edited files into dir, and returns the path of Go's overlay file for them.
// The checkout at root is not touched.
func (s *sabotage) overlay(root, dir string) (string, error) {
	replace := map[string]string{}
	for _, c := range s.cuts {
		original := filepath.Join(root, c.file)
		edited := filepath.Join(dir, strings.ReplaceAll(c.file, "/", "-"))
		source := original
		if replace[original] != "" {
			source = edited
		}
		text, err := os.ReadFile(source)
		if err != nil {
			return "", err
		}
		if strings.Count(string(text), c.old) != 1 {
			return "", fmt.Errorf("%s no longer has %q exactly once", c.file, c.old)
		}
		if err := os.WriteFile(edited, []byte(strings.Replace(string(text), c.old, c.replacement, 1)), 0o600); err != nil {
			return "", err
		}
		replace[original] = edited
	}
	description, err := json.Marshal(map[string]any{"Replace": replace})
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, "overlay.json")
	return path, os.WriteFile(path, description, 0o600)
}

// proveChecks attacks each broken build, and fails unless the right check catches it. It runs in the
// root of the checkout.
func proveChecks(ctx context.Context, seed uint64) error {
	root, err := os.Getwd()
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "subledger-sabotage-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)

	for _, s := range sabotages {
		overlay, err := s.overlay(root, dir)
		if err != nil {
			return err
		}
		binary := filepath.Join(dir, "subledger")
		if output, err := exec.CommandContext(ctx, "go", "build", "-overlay", overlay, "-o", binary, "./cmd/subledger").CombinedOutput(); err != nil {
			return fmt.Errorf("build without %s: %w\n%s", s.what, err, output)
		}
		result, err := execute(ctx, plan{binary: binary, seed: seed, faults: 3, only: []string{replyLost, lastLost, nodeKilled}}, io.Discard)
		if err != nil {
			return fmt.Errorf("without %s: %w", s.what, err)
		}
		fmt.Printf("Without %s:\n  %s\n", s.what, strings.Join(result.violations, "\n  "))
		if !slices.ContainsFunc(result.violations, func(v string) bool { return strings.HasPrefix(v, s.check+":") }) {
			return fmt.Errorf("the check %q did not notice that %s was gone", s.check, s.what)
		}
	}
	fmt.Println("Each was caught.")
	return nil
}
