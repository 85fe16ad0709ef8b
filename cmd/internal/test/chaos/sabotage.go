package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// edit is one change to a source file.
type edit struct{ file, old, replacement string }

// sabotage removes one safeguard, and names the faults that show it and the checks that must notice.
type sabotage struct {
	what   string
	faults []string
	checks []string
	edits  []edit
}

var (
	lostMessages = []string{replyLost, lastLost, nodeKilled}
	showAnything = edit{"store/confirmed.go", "case !r.hasStandby:", "case true:"}
)

var sabotages = []sabotage{
	{"the idempotency lookup", lostMessages, []string{checkOnce}, []edit{
		{"core/idempotency.go", "hasKey && seen {", "false && seen {"},
		// The primary key of outcomes is a second guard, which would turn each duplicate into a 500.
		{"store/outcomes.go", "unnest($6::text[]), unnest($7::text[])`", "unnest($6::text[]), unnest($7::text[]) ON CONFLICT DO NOTHING`"},
	}},
	{"the gap repair", lostMessages, []string{checkStream}, []edit{
		{"hub/feed.go", "if seen < 0 {\n\t\treturn false", "if seen < 0 {\n\t\tseen = 0"},
		{"hub/feed.go", "go f.repair(f.known)", ""},
	}},
	{"the authority check in the transaction", lostMessages, []string{checkFreeze}, []edit{
		{"core/book.go", "&t.call.Request); err != nil {", "&t.call.Request); false {"},
		// A transfer by a sub-account looks at its status a second time.
		{"core/transfer.go", "} else if err := caller.Account.checkActive(&caller.Family); err != nil {", "} else if err := error(nil); err != nil {"},
	}},
	{"the order of a connection's calls", lostMessages, []string{checkEngine}, []edit{
		{"store/job.go", "j.follow(s.lastOfFamily[family])", "if !s.isOperator() {\nj.follow(s.lastOfFamily[family])\n}"},
	}},
	{"the standby fix", []string{lossThenFailover}, []string{checkShown, checkHandedOut}, []edit{
		showAnything,
		{"store/commit.go", "if guard.committing.Load() {", "if false {"},
		{"store/standby.go", "now.Sub(oldest) >= maxStandbyWait:", "false:"},
	}},
	{"only the reads' wait for the standby", []string{lossThenRestart}, []string{checkShown, checkHandedOut}, []edit{showAnything}},
	{"the override of synchronous_commit = local", []string{patroniHung}, []string{checkOnce}, []edit{
		{"store/commit.go", "ELSE 'on' END", "ELSE current_setting('synchronous_commit') END"},
	}},
}

// overlay writes the edited files into dir, and returns the path of Go's overlay file for them.
// The checkout at root is not touched.
func (s *sabotage) overlay(root, dir string) (string, error) {
	replace := map[string]string{}
	for _, c := range s.edits {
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

// proveChecks runs each broken build, and fails unless the right check catches it. It runs in the
// root of the checkout.
func proveChecks(ctx context.Context, seed uint64, only string) error {
	root, err := os.Getwd()
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "subledger-sabotage-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)

	tried := 0
	for _, s := range sabotages {
		if !strings.Contains(s.what, only) {
			continue
		}
		tried++
		overlay, err := s.overlay(root, dir)
		if err != nil {
			return err
		}
		binary := filepath.Join(dir, "subledger")
		if output, err := exec.CommandContext(ctx, "go", "build", "-overlay", overlay, "-o", binary, "./cmd/subledger").CombinedOutput(); err != nil {
			return fmt.Errorf("build without %s: %w\n%s", s.what, err, output)
		}
		p := plan{binary: binary, seed: seed, faults: 3, only: s.faults, standby: slices.Contains(s.checks, checkShown)}
		if p.patroni = slices.Contains(s.faults, patroniHung); p.patroni {
			p.faults = 1
		}
		result, err := execute(ctx, p, io.Discard)
		if err != nil {
			return fmt.Errorf("without %s: %w", s.what, err)
		}
		fmt.Printf("Without %s:\n  %s\n", s.what, strings.Join(result.violations, "\n  "))
		for _, check := range s.checks {
			if !slices.ContainsFunc(result.violations, func(v string) bool { return strings.HasPrefix(v, check+":") }) {
				return fmt.Errorf("the check %q did not notice that %s was gone", check, s.what)
			}
		}
	}
	if tried == 0 {
		return errors.New("no sabotage matches -only")
	}
	fmt.Println("Each was caught.")
	return nil
}
