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

// installedFolders lists where the machine's own Postgres may be. .ci/tools looks in the same places.
func installedFolders(ctx context.Context) (folders []string) {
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
		"/usr/local/opt/postgresql*/bin", "/Applications/Postgres.app/Contents/Versions/*/bin",
	} {
		matches, _ := filepath.Glob(pattern) // The patterns are valid.
		folders = append(folders, matches...)
	}
	slices.Sort(folders)
	return slices.Compact(folders)
}

// usable keeps the folders that hold a Postgres that is new enough, in their order.
func usable(ctx context.Context, folders ...string) (found []installation) {
	for _, bin := range folders {
		output, _ := exec.CommandContext(ctx, filepath.Join(bin, "postgres"), "--version").Output() // No output, no match.
		if match := majorVersion.FindSubmatch(output); match != nil {
			if major, _ := strconv.Atoi(string(match[1])); major >= oldestPostgres {
				found = append(found, installation{bin, major})
			}
		}
	}
	return found
}

// findPostgres returns the folder of the binaries that can run the data folder, which may not exist yet.
func findPostgres(ctx context.Context, data string) (string, error) {
	only := os.Getenv("SUBLEDGER_POSTGRES_BIN")
	if only == "" {
		return choosePostgres(ctx, data, installedFolders(ctx), CacheFolder())
	}
	found := usable(ctx, only)
	if len(found) == 0 {
		return "", fmt.Errorf("SUBLEDGER_POSTGRES_BIN names %s, which holds no Postgres %d or later; correct it, or unset it", only, oldestPostgres)
	}
	if major := versionOf(data); major != "" && major != strconv.Itoa(found[0].major) {
		return "", fmt.Errorf("%s was made by Postgres %s, but SUBLEDGER_POSTGRES_BIN names version %d; "+
			"the data is untouched, so correct the variable, or choose another folder", data, major, found[0].major)
	}
	return only, nil
}

// choosePostgres prefers the newest that is installed, and then those that .ci/tools has fetched into the cache.
func choosePostgres(ctx context.Context, data string, installed []string, cache string) (string, error) {
	found := usable(ctx, installed...)
	slices.SortStableFunc(found, func(a, b installation) int { return cmp.Compare(b.major, a.major) })
	found = append(found, usable(ctx, filepath.Join(cache, "postgres-conda-forge", "bin"), filepath.Join(cache, "postgres-debian", "bin"))...)
	major := versionOf(data)
	if major == "" {
		if len(found) == 0 {
			return "", fmt.Errorf("no Postgres %d or later is installed; run: apt-get install postgresql (on macOS: brew install postgresql@17)", oldestPostgres)
		}
		return found[0].bin, nil
	}
	// The first release fetched a third party's build. It is the last resort, and only for data that exists.
	found = append(found, usable(ctx, filepath.Join(cache, "postgres", "bin"))...)
	for _, each := range found {
		if strconv.Itoa(each.major) == major {
			return each.bin, nil
		}
	}
	return "", fmt.Errorf("%s was made by Postgres %s, which is not installed; "+
		"the data is untouched, so install that version, or choose another folder", data, major)
}

// versionOf returns the major version that made a data folder, or nothing if there is no such folder.
func versionOf(data string) string {
	version, _ := os.ReadFile(filepath.Join(data, "PG_VERSION")) // Postgres itself reports a folder that it cannot read.
	return strings.TrimSpace(string(version))
}

// CacheFolder is where .ci/tools unpacks a server that is not installed. Root's is outside its home, which
// the user that Postgres runs as cannot enter.
func CacheFolder() string {
	if os.Geteuid() == 0 {
		return "/var/cache/subledger"
	}
	home, _ := os.UserHomeDir() // With no home, nothing was fetched.
	return filepath.Join(home, ".cache", "subledger")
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

// ErrNoRedis says that there is no redis-server or valkey-server to run.
var ErrNoRedis = errors.New("neither redis-server nor valkey-server is installed; run: apt-get install redis-server (on macOS: brew install redis)")

// findRedis prefers a server that is installed to the one that .ci/tools has fetched into the cache.
func findRedis(cache string) (string, error) {
	if only := os.Getenv("SUBLEDGER_REDIS_SERVER"); only != "" {
		path, err := exec.LookPath(only)
		if err != nil {
			return "", fmt.Errorf("SUBLEDGER_REDIS_SERVER names %s, which is not a program; correct it, or unset it", only)
		}
		return path, nil
	}
	for _, name := range []string{"redis-server", "valkey-server", filepath.Join(cache, "redis", "bin", "redis-server")} {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", ErrNoRedis
}
