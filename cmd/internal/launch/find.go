package launch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

const oldestPostgres = 15

type installation struct {
	bin   string
	major int
}

var majorVersion = regexp.MustCompile(`\(PostgreSQL\) (\d+)`)

// installations lists the usable Postgres servers, newest first.
func installations(ctx context.Context) []installation {
	var folders []string
	if output, err := exec.CommandContext(ctx, "pg_config", "--bindir").Output(); err == nil {
		folders = append(folders, strings.TrimSpace(string(output)))
	}
	if path, err := exec.LookPath("postgres"); err == nil {
		if path, err = filepath.EvalSymlinks(path); err == nil {
			folders = append(folders, filepath.Dir(path))
		}
	}
	for _, pattern := range []string{
		"/usr/lib/postgresql/*/bin", "/usr/pgsql-*/bin", "/usr/local/pgsql/bin", "/opt/homebrew/opt/postgresql*/bin",
		"/usr/local/opt/postgresql*/bin", "/Applications/Postgres.app/Contents/Versions/*/bin", fetched("postgres"),
	} {
		matches, _ := filepath.Glob(pattern) // The patterns are valid.
		folders = append(folders, matches...)
	}
	if only := os.Getenv("SUBLEDGER_POSTGRES_BIN"); only != "" {
		folders = []string{only}
	}
	slices.Sort(folders)

	var found []installation
	for _, bin := range slices.Compact(folders) {
		output, _ := exec.CommandContext(ctx, filepath.Join(bin, "postgres"), "--version").Output() // No output, no match.
		if match := majorVersion.FindSubmatch(output); match != nil {
			if major, _ := strconv.Atoi(string(match[1])); major >= oldestPostgres {
				found = append(found, installation{bin, major})
			}
		}
	}
	slices.SortStableFunc(found, func(a, b installation) int { return cmp.Compare(b.major, a.major) })
	return found
}

// findPostgres returns the folder of the binaries that can run the data folder, which may not exist yet.
func findPostgres(ctx context.Context, data string) (string, error) {
	found := installations(ctx)
	version, err := os.ReadFile(filepath.Join(data, "PG_VERSION"))
	if err != nil {
		if len(found) == 0 {
			return "", fmt.Errorf("no Postgres %d or later is installed; run: apt-get install postgresql (on macOS: brew install postgresql@17)", oldestPostgres)
		}
		return found[0].bin, nil
	}
	major := strings.TrimSpace(string(version))
	for _, each := range found {
		if strconv.Itoa(each.major) == major {
			return each.bin, nil
		}
	}
	return "", fmt.Errorf("%s was made by Postgres %s, which is not installed; "+
		"the data is untouched, so install that version, or choose another folder", data, major)
}

// postgresUser returns whom to run Postgres as, which refuses to run as root. Nil means this user.
func postgresUser() (*syscall.Credential, error) {
	if os.Geteuid() != 0 {
		return nil, nil //nolint:nilnil // No change of user.
	}
	for _, name := range []string{"postgres", "nobody"} {
		if u, err := user.Lookup(name); err == nil {
			uid, errUID := strconv.ParseUint(u.Uid, 10, 32)
			gid, errGID := strconv.ParseUint(u.Gid, 10, 32)
			return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, errors.Join(errUID, errGID)
		}
	}
	return nil, errors.New("there is no user postgres or nobody to run Postgres as; run this as a user other than root")
}

// ErrNoRedis says that there is no redis-server to run.
var ErrNoRedis = errors.New("redis-server is not installed; run: apt-get install redis-server (on macOS: brew install redis)")

func findRedis() (string, error) {
	for _, name := range []string{"redis-server", filepath.Join(fetched("redis"), "redis-server")} {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", ErrNoRedis
}
