package e2e_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	goredis "github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/launch"
	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/hub"
)

// ownRedis starts a server for one test, and returns it with an administrator's client.
func (v *venue) ownRedis(args ...string) (*launch.Redis, *goredis.Client) {
	server := mustHave(launch.StartRedis(v.t.Context(), args...))
	v.t.Cleanup(server.Close)
	admin := goredis.NewClient(&goredis.Options{Network: "unix", Addr: server.Socket()})
	v.t.Cleanup(func() { _ = admin.Close() })
	return server, admin
}

func (v *venue) redisCommand(admin *goredis.Client, line string) {
	var words []any
	for word := range strings.FieldsSeq(line) {
		words = append(words, word)
	}
	require.NoError(v.t, admin.Do(v.t.Context(), words...).Err(), line)
}

// userOfTheManual is the command that the manual gives for the nodes' user.
func userOfTheManual(t *testing.T) string {
	return regexp.MustCompile(`(?m)^ACL SETUSER subledger .*$`).FindString(fileOf(t, repository, "docs/operations.md"))
}

func TestTheManualsRedisUserHasEnoughPermissionsAndNoneToSpare(t *testing.T) {
	v := newVenue(t, 1)
	server, admin := v.ownRedis()
	url := "unix://subledger:PASSWORD@" + server.Socket()
	for _, rule := range strings.Fields(userOfTheManual(t))[5:] {
		v.redisCommand(admin, "ACL SETUSER subledger reset")
		v.redisCommand(admin, strings.Replace(userOfTheManual(t), rule, "", 1))
		assert.ErrorContains(t, hub.CheckRedis(t.Context(), url), "NOPERM", "without %s", rule)
	}
	v.redisCommand(admin, userOfTheManual(t))
	require.NoError(t, hub.CheckRedis(t.Context(), url))

	toPostgres := v.link(v.server.Socket())
	writer := v.addNode(func(c *node.Config) { c.RedisURL = url })
	reader := v.addNode(func(c *node.Config) { c.RedisURL, c.DatabaseURL = url, v.urlThrough(toPostgres) })
	desk := v.ws(reader, v.Super.DemoKey)
	mirror, at := desk.watch(nil)
	eventually(t, "the node listens", func() bool {
		return len(admin.PubSubChannels(t.Context(), "subledger:1:"+at.Epoch+":*").Val()) == 1
	})
	toPostgres.Set(proxy.Fault{Down: true}) // So the log cannot have been the way.
	v.rest(writer, v.Super.DemoKey).must("transfer", pay(v.Super.ID, v.Subs[0].ID, "1"))
	desk.follow(mirror, at.Seq+1)
}

func TestARedisUserThatIsRefusedCountsAsDownAndIsLoggedOnce(t *testing.T) {
	t.Parallel()
	for _, rule := range []string{"-publish", "-subscribe", "resetchannels", "resetpass >other"} {
		t.Run(rule, func(t *testing.T) {
			t.Parallel()
			v := emptyVenue(t)
			server, admin := v.ownRedis()
			v.redisCommand(admin, userOfTheManual(t)+" "+rule)
			v.addNode(servingMetrics, func(c *node.Config) { c.RedisURL = "unix://subledger:PASSWORD@" + server.Socket() })
			v.DemoFamily = v.addFamily(1)
			desk := v.ws(0, v.Super.DemoKey)
			mirror, at := desk.watch(nil)
			v.fund(v.Subs[0].ID, "1")
			desk.follow(mirror, at.Seq+1)

			eventually(t, "the node has tried again and again", func() bool {
				var refusals int64
				for _, entry := range admin.ACLLog(t.Context(), 100).Val() {
					refusals += entry.Count
				}
				return refusals >= 8
			})
			assert.Regexp(t, "NOPERM|WRONGPASS", v.awaitLine("Redis refuses this node's user"))
			assert.Len(t, v.linesWith("Redis refuses"), 1)
			assert.Empty(t, v.linesWith("Redis is back"))
			assert.Zero(t, v.series(0, "redis_up"))

			v.redisCommand(admin, userOfTheManual(t))
			v.awaitLine("Redis is back")
			eventually(t, "the metric follows", func() bool { return v.series(0, "redis_up") == 1 })
		})
	}
}

func TestASentinelURLTakesTheMastersPasswordAsAParameter(t *testing.T) {
	v := unopenedVenue(t)
	master, watcher := v.freeAddress(), v.freeAddress()
	port := func(address string) string { return strings.TrimPrefix(address, "127.0.0.1:") }
	_, admin := v.ownRedis("--bind", "127.0.0.1", "--port", port(master))
	v.redisCommand(admin, userOfTheManual(t))
	v.redisCommand(admin, "CONFIG SET requirepass for-the-master")

	sentinel := mustHave(launch.NewRedis())
	t.Cleanup(sentinel.Close)
	config := putFile(t, filepath.Join(sentinel.Dir, "sentinel.conf"), []byte("bind 127.0.0.1\nport "+port(watcher)+"\nrequirepass for-sentinels\n"+
		"sentinel monitor ledger 127.0.0.1 "+port(master)+" 1\nsentinel auth-pass ledger for-the-master\n"))
	require.NoError(t, sentinel.Start(t.Context(), config, "--sentinel"))

	check := func(user, more string) error {
		return hub.CheckRedis(t.Context(), "redis+sentinel://"+user+watcher+"?master_name=ledger"+more)
	}
	eventually(t, "the Sentinel answers", func() bool { return check(":for-sentinels@", "&password=for-the-master") == nil })
	require.NoError(t, check(":for-sentinels@", "&username=subledger&password=PASSWORD"))
	assert.ErrorContains(t, check(":for-sentinels@", ""), "?password=")
	assert.ErrorContains(t, check(":for-the-master@", ""), "Redis refuses")
}
