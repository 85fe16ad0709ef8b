package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/redis/go-redis/v9"

	"example.com/subledger/cmd/internal/launch"
	"example.com/subledger/cmd/internal/test/rig"
)

// redisSet is one Redis, a master and a replica under three Sentinels, or a cluster of three such pairs.
type redisSet struct {
	servers, sentinels []*redisServer
	url                string
}

type redisServer struct {
	*launch.Redis
	client    *redis.Client
	port, bus string
	down      bool
}

func (s *redisSet) close() {
	for _, server := range slices.Concat(s.sentinels, s.servers) {
		_ = server.client.Close()
		server.Close()
	}
}

// addRedis starts a server on loopback, with a configuration file that it may rewrite.
func addRedis(ctx context.Context, to *[]*redisServer, config string, args ...string) (*redisServer, error) {
	port, errPort := rig.FreePort(ctx)
	bus, errBus := rig.FreePort(ctx)
	process, err := launch.NewRedis()
	if err := errors.Join(errPort, errBus, err); err != nil {
		return nil, err
	}
	server := &redisServer{Redis: process, port: strconv.Itoa(port), bus: strconv.Itoa(bus)}
	server.client = redis.NewClient(&redis.Options{Network: "unix", Addr: server.Socket(), Protocol: 2})
	*to = append(*to, server)
	path := filepath.Join(server.Dir, "redis.conf")
	config = "bind 127.0.0.1\nport " + server.port + "\n" + strings.ReplaceAll(config, "BUS", server.bus)
	if err := os.WriteFile(path, []byte(config), 0o600); err != nil {
		return nil, err
	}
	return server, server.Start(ctx, append([]string{path}, args...)...)
}

const dataConfig = "save \"\"\nrepl-diskless-sync-delay 0\n"

func (s *redisSet) start(ctx context.Context, kind string) error {
	switch kind {
	case "sentinel":
		return s.startSentinel(ctx)
	case "cluster":
		return s.startCluster(ctx)
	default:
		_, err := addRedis(ctx, &s.servers, dataConfig)
		return err
	}
}

func (s *redisSet) startSentinel(ctx context.Context) error {
	master, err := addRedis(ctx, &s.servers, dataConfig)
	if err != nil {
		return err
	}
	if _, err := addRedis(ctx, &s.servers, dataConfig+"replicaof 127.0.0.1 "+master.port+"\n"); err != nil {
		return err
	}
	if err := await(ctx, "the replica is in step", func() bool { return s.paired(ctx) }); err != nil {
		return err
	}
	watch := "sentinel monitor ledger 127.0.0.1 " + master.port + " 2\nsentinel down-after-milliseconds ledger 1000\nsentinel failover-timeout ledger 3000\n"
	for range 3 {
		if _, err := addRedis(ctx, &s.sentinels, watch, "--sentinel"); err != nil {
			return err
		}
	}
	s.url = fmt.Sprintf("redis+sentinel://127.0.0.1:%s?master_name=ledger&addr=127.0.0.1:%s&addr=127.0.0.1:%s",
		s.sentinels[0].port, s.sentinels[1].port, s.sentinels[2].port)
	return nil
}

func (s *redisSet) startCluster(ctx context.Context) error {
	const masters, slots = 3, 16384
	config := dataConfig + "cluster-enabled yes\ncluster-port BUS\ncluster-node-timeout 1500\ncluster-replica-validity-factor 0\n"
	for i := range 2 * masters {
		server, err := addRedis(ctx, &s.servers, config)
		if err == nil && i < masters {
			err = server.client.ClusterAddSlotsRange(ctx, i*slots/masters, (i+1)*slots/masters-1).Err()
		}
		if err == nil && i > 0 {
			err = server.client.Do(ctx, "CLUSTER", "MEET", "127.0.0.1", s.servers[0].port, s.servers[0].bus).Err()
		}
		if err != nil {
			return err
		}
	}
	for i, replica := range s.servers[masters:] {
		master := s.servers[i].client.ClusterMyID(ctx).Val()
		if err := await(ctx, "a replica knows its master", func() bool { return replica.client.ClusterReplicate(ctx, master).Err() == nil }); err != nil {
			return err
		}
	}
	s.url = fmt.Sprintf("redis+cluster://127.0.0.1:%s?addr=127.0.0.1:%s", s.servers[0].port, s.servers[1].port)
	return await(ctx, "the cluster is up", func() bool { return s.paired(ctx) && s.clusterUp(ctx) })
}

func (s *redisSet) up() []*redisServer {
	return slices.DeleteFunc(slices.Clone(s.servers), func(server *redisServer) bool { return server.down })
}

func (s *redisSet) saying(ctx context.Context, info string) []*redisServer {
	return slices.DeleteFunc(s.up(), func(server *redisServer) bool {
		return !strings.Contains(server.client.Info(ctx, "replication").Val(), info)
	})
}

func (s *redisSet) masters(ctx context.Context) []*redisServer { return s.saying(ctx, "role:master") }

// aMaster returns a server that nodes publish to. Sentinel sometimes fails over twice, and then a server that it has
// replaced calls itself a master for ten more seconds.
func (s *redisSet) aMaster(ctx context.Context) *redisServer {
	for _, server := range s.up() {
		if len(s.sentinels) > 0 && s.sentinelsAgree(ctx, server) {
			return server
		}
	}
	return append(s.masters(ctx), s.up()...)[0]
}

// paired reports whether every master has its replica.
func (s *redisSet) paired(ctx context.Context) bool {
	return 2*len(s.saying(ctx, "master_link_status:up")) == len(s.servers)
}

func (s *redisSet) clusterUp(ctx context.Context) bool {
	return !slices.ContainsFunc(s.up(), func(server *redisServer) bool {
		return !strings.Contains(server.client.ClusterInfo(ctx).Val(), "cluster_state:ok")
	})
}

// sentinelsAgree reports whether each Sentinel knows the others, this master, and that it is well.
func (s *redisSet) sentinelsAgree(ctx context.Context, master *redisServer) bool {
	return !slices.ContainsFunc(s.sentinels, func(sentinel *redisServer) bool {
		return !strings.Contains(sentinel.client.Info(ctx, "sentinel").Val(), "status=ok,address=127.0.0.1:"+master.port+",slaves=1,sentinels=3")
	})
}

// listeners counts the subscribers to a channel, on all servers.
func (s *redisSet) listeners(ctx context.Context, channel string) (count int64) {
	for _, server := range s.up() {
		count += server.client.PubSubNumSub(ctx, channel).Val()[channel]
	}
	return count
}
