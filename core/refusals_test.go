package core_test

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

// refusal is one way to spoil a call that would succeed.
type refusal struct {
	when    string
	given   state        // What has happened to the ledger before the call.
	by      core.Request // Another caller.
	with    core.Command // Other parameters: each field that is set replaces that of the good command.
	without string       // A field of the good command to leave out.

	want core.Reason
	at   string // The parameter that the error names.
	says string // A part of the description, where the reason alone does not tell the cause.

	final bool // The refusal is stored as the outcome of the call's idempotency key.
	guess bool // It counts as a wrong 2FA code.
}

// refuses checks a command's table of refusals, which lists them in the order in which the command checks them.
//
// The good call must succeed. Each row must be refused as it says, and change nothing. It must get the same
// refusal when the fault of any later row is there too, which proves the order.
func (l *ledger) refuses(by core.Request, good core.Command, table []refusal) {
	l.t.Helper()
	require.Equal(l.t, "Test"+call(by, good).Method+"Refusals", l.t.Name(), "a table of refusals is found by its name")
	l.clone(l.t).do(by, good)

	for i, row := range table {
		l.t.Run(row.when, func(t *testing.T) {
			before := l.clone(t)
			require.NoError(t, row.given.reach(before))
			after := before.clone(t)
			row.check(t, after.try(spoil(by, good, row)).Err, "alone")
			row.checkUnchanged(before, after)
			assert.Equal(t, row.final, after.try(spoil(by, good, row)).Replayed, "whether a retry gets the stored refusal")

			for _, later := range table[i+1:] {
				// One state may stand in the way of reaching the other. Two that exclude each other have no order.
				for _, states := range []state{both(later.given, row.given), both(row.given, later.given)} {
					if c := l.clone(t); states.reach(c) == nil {
						row.check(t, c.try(spoil(by, good, later, row)).Err, "and "+later.when)
						break
					}
				}
			}
		})
	}
}

func (r *refusal) check(t *testing.T, err error, context string) {
	got, refused := errors.AsType[*core.Error](err)
	if assert.True(t, refused, "%s: got %v", context, err) {
		assert.Equal(t, []any{r.want, r.at}, []any{got.Reason, got.Field}, "%s: got %v", context, err)
		assert.Contains(t, got.Description, r.says, context)
	}
}

// checkUnchanged compares all that the ledger stores, but for what the row says that the refusal leaves behind.
func (r *refusal) checkUnchanged(before, after *ledger) {
	t := after.t
	after = after.clone(t)
	if r.final {
		assert.Len(t, table[core.Outcome](after), len(table[core.Outcome](before))+1)
		after.tables[reflect.TypeFor[core.Outcome]()] = table[core.Outcome](before)
	}
	if r.guess {
		assert.NotEqual(t, table[core.Account](before), table[core.Account](after), "the wrong code was not counted")
		for _, a := range where(after, func(core.Account) bool { return true }) {
			a.TwoFactor = before.account(a.ID).TwoFactor
			put(after, a.ID, a)
		}
	}
	for kind, rows := range before.tables {
		assert.Equal(t, rows, after.tables[kind], "the rows of %s", kind)
	}
	assert.Same(t, before.catalog, after.catalog)
	assert.Empty(t, after.events[len(before.events):])
	assert.Empty(t, after.trades[len(before.trades):])
	assert.Empty(t, after.mail[len(before.mail):])
	assert.Empty(t, after.tallies[len(before.tallies):])
	assert.Empty(t, after.spent[len(before.spent):])
}

// spoil returns the good call with the caller and the parameters of the rows. The last row has the last word.
func spoil(by core.Request, good core.Command, rows ...refusal) (core.Request, core.Command) {
	command := reflect.New(reflect.TypeOf(good).Elem())
	command.Elem().Set(reflect.ValueOf(good).Elem())
	for _, row := range rows {
		if row.by.Address.IsValid() {
			by = row.by
		}
		if row.without != "" {
			command.Elem().FieldByName(row.without).SetZero()
		}
		if row.with == nil {
			continue
		}
		with := reflect.ValueOf(row.with).Elem()
		for _, field := range reflect.VisibleFields(with.Type()) {
			if value := with.FieldByIndex(field.Index); field.IsExported() && !field.Anonymous && !value.IsZero() {
				command.Elem().FieldByIndex(field.Index).Set(value)
			}
		}
	}
	return by, command.Interface().(core.Command)
}

// state brings a ledger into some state, or says why it cannot. A nil state leaves it as it is.
type state func(*ledger) error

func (s state) reach(l *ledger) error {
	if s == nil {
		return nil
	}
	return s(l)
}

func both(first, second state) state {
	return func(l *ledger) error {
		if err := first.reach(l); err != nil {
			return err
		}
		return second.reach(l)
	}
}

// did is the state after a call.
func did(by core.Request, command core.Command) state {
	return func(l *ledger) error { return l.try(by, command).Err }
}

func frozen(id core.AccountID) state   { return did(as(super), &core.Freeze{IDs: ids(id)}) }
func disabled(id core.AccountID) state { return did(operator, setStatus(id, core.StatusDisabled)) }

func noKYC(id core.AccountID) state {
	return did(operator, &core.SetAccount{OnAccount: on(id), VerificationLevel: new(0)})
}

func noTwoFactor(id core.AccountID) state {
	return did(operator, &core.ResetTwoFactor{OnAccount: on(id)})
}

func waited(span time.Duration) state {
	return func(l *ledger) error {
		l.wait(span)
		return nil
	}
}

// tenWrongCodes is the state after a command with a wrong code was sent ten times.
func tenWrongCodes(by core.Request, command core.Command) state {
	return func(l *ledger) error {
		for range 10 {
			if err := l.try(by, command).Err; core.ReasonOf(err) != core.BadOTP {
				return errors.Join(errors.New("the code was not checked"), err)
			}
		}
		return nil
	}
}

func TestEveryCommandHasATableOfRefusals(t *testing.T) {
	paths, err := filepath.Glob("*.go")
	require.NoError(t, err)
	files := token.NewFileSet()
	var sources []*ast.File
	var tables []string
	for _, path := range paths {
		file, err := parser.ParseFile(files, path, nil, 0)
		require.NoError(t, err)
		if strings.HasSuffix(path, "_test.go") {
			tables = append(tables, callersOf("refuses", file)...)
		} else {
			sources = append(sources, file)
		}
	}

	// Method sets do not depend on imports, so the errors for leaving them out do no harm.
	pkg, _ := (&types.Config{IgnoreFuncBodies: true, Error: func(error) {}}).Check("core", files, sources, nil)
	required := slices.Collect(pkg.Scope().Lookup("Command").Type().Underlying().(*types.Interface).Methods())
	var commands []string
	for _, name := range pkg.Scope().Names() {
		object, isType := pkg.Scope().Lookup(name).(*types.TypeName)
		if !isType || !object.Exported() {
			continue
		}
		methods := types.NewMethodSet(types.NewPointer(object.Type()))
		if !slices.ContainsFunc(required, func(m *types.Func) bool { return methods.Lookup(pkg, m.Name()) == nil }) {
			commands = append(commands, "Test"+name+"Refusals")
		}
	}
	assert.ElementsMatch(t, commands, tables, "each command needs a test of this name that calls refuses, even with an empty table")
}

// callersOf lists the functions of a file that call a method.
func callersOf(method string, file *ast.File) (names []string) {
	for _, declaration := range file.Decls {
		if function, ok := declaration.(*ast.FuncDecl); ok {
			for node := range ast.Preorder(function) {
				if selector, ok := node.(*ast.SelectorExpr); ok && selector.Sel.Name == method {
					names = append(names, function.Name.Name)
					break
				}
			}
		}
	}
	return names
}
