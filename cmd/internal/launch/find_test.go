package launch

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// fakePostgres makes a program that only prints a version.
func fakePostgres(t *testing.T, bin, version string) {
	require.NoError(t, os.MkdirAll(bin, 0o700))
	script := "#!/bin/sh\necho 'postgres (PostgreSQL) " + version + "'\n"
	require.NoError(t, os.WriteFile(filepath.Join(bin, "postgres"), []byte(script), 0o700)) //nolint:gosec // It has to run.
}

func dataFolder(t *testing.T, version string) string {
	data := t.TempDir()
	if version != "" {
		require.NoError(t, os.WriteFile(filepath.Join(data, "PG_VERSION"), []byte(version+"\n"), 0o600))
	}
	return data
}

func TestWhichPostgresRuns(t *testing.T) {
	const conda, debian, thirdParty = "postgres-conda-forge", "postgres-debian", "postgres"
	type versions map[string]string
	for name, c := range map[string]struct {
		present         versions // By folder. Those called one and two are installed.
		data            string
		want, complaint string
	}{
		"the newest that is installed":        {present: versions{"one": "15.1", "two": "16.1", conda: "17.1"}, want: "two"},
		"conda-forge's before Debian's":       {present: versions{"one": "14.9", conda: "17.1", debian: "18.1"}, want: conda},
		"Debian's before a third party's":     {present: versions{debian: "15.1", thirdParty: "17.1"}, want: debian},
		"no new data from a third party's":    {present: versions{thirdParty: "17.1"}, complaint: "run: apt-get install postgresql"},
		"a third party's for its own data":    {present: versions{"one": "15.1", thirdParty: "17.1"}, data: "17", want: thirdParty},
		"a trusted one if it opens that data": {present: versions{conda: "17.1", thirdParty: "17.2"}, data: "17", want: conda},
		"none of the data's version":          {present: versions{"one": "15.1"}, data: "17", complaint: "made by Postgres 17"},
	} {
		t.Run(name, func(t *testing.T) {
			cache := t.TempDir()
			bin := func(folder string) string { return filepath.Join(cache, folder, "bin") }
			for folder, version := range c.present {
				fakePostgres(t, bin(folder), version)
			}
			got, err := choosePostgres(t.Context(), dataFolder(t, c.data), []string{bin("one"), bin("two")}, cache)
			if c.complaint != "" {
				require.ErrorContains(t, err, c.complaint)
				return
			}
			require.NoError(t, err)
			assert.Equal(t, bin(c.want), got)
		})
	}
}

func TestTheVariableNamesTheOnlyPostgres(t *testing.T) {
	bin := t.TempDir()
	t.Setenv("SUBLEDGER_POSTGRES_BIN", bin)
	_, err := findPostgres(t.Context(), dataFolder(t, ""))
	require.ErrorContains(t, err, "SUBLEDGER_POSTGRES_BIN names "+bin)

	fakePostgres(t, bin, "16.1")
	got, err := findPostgres(t.Context(), dataFolder(t, "16"))
	require.NoError(t, err)
	assert.Equal(t, bin, got)
	_, err = findPostgres(t.Context(), dataFolder(t, "15"))
	require.ErrorContains(t, err, "SUBLEDGER_POSTGRES_BIN names version 16")
}

func TestWhichRedisRuns(t *testing.T) {
	bin, cache := t.TempDir(), t.TempDir()
	t.Setenv("PATH", bin)
	t.Setenv("SUBLEDGER_REDIS_SERVER", "")
	_, err := findRedis(cache)
	require.ErrorIs(t, err, ErrNoRedis)

	// Each is preferred to those before it.
	for _, path := range []string{filepath.Join(cache, "redis/bin/redis-server"), filepath.Join(bin, "valkey-server"), filepath.Join(bin, "redis-server")} {
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
		require.NoError(t, os.WriteFile(path, nil, 0o700)) //nolint:gosec // It has to count as a program.
		got, err := findRedis(cache)
		require.NoError(t, err)
		assert.Equal(t, path, got)
	}

	t.Setenv("SUBLEDGER_REDIS_SERVER", "valkey-server")
	got, err := findRedis(cache)
	require.NoError(t, err)
	assert.Equal(t, filepath.Join(bin, "valkey-server"), got)
	t.Setenv("SUBLEDGER_REDIS_SERVER", "missing")
	_, err = findRedis(cache)
	require.ErrorContains(t, err, "SUBLEDGER_REDIS_SERVER names missing")
	assert.NotErrorIs(t, err, ErrNoRedis, "dev must not fall back on its stand-in")
}
