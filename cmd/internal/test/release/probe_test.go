package release_test

import (
	"encoding/json"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const testdata = "cmd/internal/test/release/testdata"

// probeFiles maps each file in testdata to the package that it is laid over.
var probeFiles = map[string]string{"probe_main.go": "cmd/subledger", "probe_rpc.go": "rpc"}

// description is the part of a build's surface that its specifications do not list.
type description struct {
	Commands map[string]command
	Reasons  map[string]errorClass
	V3       map[string]operation
}

type errorClass struct {
	Code, Status     int
	Retryable        bool
	V3Code, V3Status int
}

// probe returns the path of a build's copy of a probe file. The probe uses private names, so each build has
// its own. The first release has none, and shares the working tree's until one is kept for it in a folder
// of testdata that is named after it.
func (b *build) probe(name string) string {
	for _, path := range []string{filepath.Join(b.source, testdata, name), filepath.Join(current.source, testdata, b.String(), name)} {
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return filepath.Join(current.source, testdata, name)
}

// describe builds the binary with the probe inside it, and runs that.
func (b *build) describe(t *testing.T) (d description) {
	replace := map[string]string{}
	for name, folder := range probeFiles {
		replace[filepath.Join(b.source, folder, name)] = b.probe(name)
	}
	encoded, err := json.Marshal(map[string]map[string]string{"Replace": replace})
	require.NoError(t, err)
	overlay := filepath.Join(t.TempDir(), "overlay.json")
	require.NoError(t, os.WriteFile(overlay, encoded, 0o600))

	args := append([]string{"run", "-buildvcs=false", "-overlay", overlay, "./cmd/subledger"}, b.reasons(t)...)
	printed, err := output(t.Context(), b.source, "go", args...)
	require.NoError(t, err, "the probe does not run in the %s build. If a private name has changed, keep a copy "+
		"of the probe's file in %s/%s, and then adapt it", b, testdata, releases[0])
	require.NoError(t, json.Unmarshal(printed, &d))
	return d
}

// reasons lists the constants of the type core.Reason.
func (b *build) reasons(t *testing.T) (reasons []string) {
	b.inspect(t, "core", func(n ast.Node) {
		if spec, ok := n.(*ast.ValueSpec); ok && fmt.Sprint(spec.Type) == "Reason" && len(spec.Values) == 1 {
			reasons = append(reasons, textOf(spec.Values[0]))
		}
	})
	return reasons
}

// texts lists the string literals under a folder.
func (b *build) texts(t *testing.T, folder string) (texts []string) {
	b.inspect(t, folder, func(n ast.Node) {
		if text := textOf(n); text != "" {
			texts = append(texts, text)
		}
	})
	slices.Sort(texts)
	return slices.Compact(texts)
}

func textOf(n ast.Node) (text string) {
	if literal, ok := n.(*ast.BasicLit); ok && literal.Kind == token.STRING {
		text, _ = strconv.Unquote(literal.Value) // It has been parsed.
	}
	return text
}

// inspect visits the syntax of the Go files under a folder, except tests.
func (b *build) inspect(t *testing.T, folder string, visit func(ast.Node)) {
	require.NoError(t, filepath.WalkDir(filepath.Join(b.source, folder), func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		for n := range ast.Preorder(file) {
			visit(n)
		}
		return nil
	}))
}
