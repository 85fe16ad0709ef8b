package main

import (
	"math/rand/v2"
	"time"
)

// The kinds of fault.
const (
	nodeKilled        = "`kill -9` of a node"
	postgresKilled    = "`kill -9` of Postgres"
	redisKilled       = "`kill -9` of Redis"
	nodePaused        = "A node is paused while it holds a family's lock"
	replyLost         = "A connection is cut between a commit and its reply"
	redisSilent       = "A Redis connection goes silent, without closing"
	postgresSilent    = "A node's Postgres connections go silent, without closing"
	lastLost          = "A Redis message is lost, and no other follows it"
	rollingRestart    = "A rolling restart"
	connectionCut     = "A connection is cut"
	connectionStalled = "A connection stalls"
	connectionDelayed = "A connection is delayed"
	clockJump         = "Postgres's clock jumps, and is put right"
	twoAtOnce         = "Two faults at once"
	postgresFailover  = "A Postgres failover to a synchronous standby"
	standbysRegained  = "The standbys are lost, and come back"
	lossThenFailover  = "The standbys are lost, and then the primary"
	lossThenRestart   = "The standbys are lost, and the primary restarts and then is lost"
	patroniSwitchover = "Patroni: a switchover"
	patroniLeaderLost = "Patroni: the leader's Postgres, Patroni and etcd are killed"
	patroniHung       = "Patroni: it hangs on the leader, which stays up as a second primary"
	sentinelFailover  = "A Redis Sentinel failover"
	clusterLoss       = "A Redis Cluster loses a master"
)

var (
	plainFaults = []string{
		nodeKilled, postgresKilled, redisKilled, nodePaused, replyLost, redisSilent, postgresSilent, lastLost, rollingRestart,
		connectionCut, connectionStalled, connectionDelayed, clockJump, twoAtOnce,
	}
	standbyFaults = []string{
		postgresFailover, standbysRegained, lossThenFailover, lossThenRestart, twoAtOnce, nodeKilled, replyLost, nodePaused,
	}
	patroniFaults = []string{patroniSwitchover, patroniLeaderLost, patroniHung}

	// In each pair, the second fault comes and goes while the first lasts.
	plainPairs = [][2]string{
		{nodeKilled, postgresKilled}, {redisKilled, postgresKilled}, {redisKilled, nodeKilled}, {redisKilled, replyLost},
		{clockJump, nodeKilled}, {clockJump, replyLost}, {connectionStalled, nodeKilled}, {connectionCut, postgresKilled},
	}
	standbyPairs = [][2]string{
		{standbysRegained, nodeKilled}, {standbysRegained, postgresKilled}, {redisKilled, standbysRegained},
		{nodeKilled, postgresFailover}, {redisKilled, lossThenFailover},
	}
)

// scheduledFault is one fault of a run.
type scheduledFault struct {
	kind   string
	node   int
	choice int // Among the connections, servers or variants that it could take.
	length time.Duration
	second *scheduledFault // A fault that happens during this one.
}

// category is the fault's row in the totals.
func (f *scheduledFault) category() string {
	if f.second != nil {
		return twoAtOnce
	}
	return f.kind
}

func (f *scheduledFault) String() string {
	if f.second != nil {
		return f.kind + ", and meanwhile: " + f.second.kind
	}
	return f.kind
}

// schedule takes each kind in turn, in an order that comes from the seed alone.
func schedule(p *plan) []scheduledFault {
	kinds, pairs, random := p.only, plainPairs, newRandom(p.seed, 0)
	if kinds == nil {
		kinds = plainFaults
	}
	if p.standby {
		pairs = standbyPairs
	}
	var faults []scheduledFault
	for nextPair := random.IntN(len(pairs)); len(faults) < p.faults; {
		for _, i := range random.Perm(len(kinds)) {
			node := random.IntN(nodeCount)
			if kinds[i] != twoAtOnce {
				faults = append(faults, drawFault(random, kinds[i], node))
				continue
			}
			pair := pairs[nextPair%len(pairs)]
			nextPair++
			first := drawFault(random, pair[0], node)
			first.second = new(drawFault(random, pair[1], (node+1)%nodeCount))
			faults = append(faults, first)
		}
	}
	return faults[:p.faults]
}

func drawFault(random *rand.Rand, kind string, node int) scheduledFault {
	const pastTheTimeouts = 3500 * time.Millisecond
	f := scheduledFault{kind: kind, node: node, choice: random.IntN(6), length: time.Duration(100+random.IntN(900)) * time.Millisecond}
	switch kind {
	case nodePaused, connectionStalled:
		if random.IntN(3) == 0 {
			f.length += pastTheTimeouts
		}
	case standbysRegained, lossThenFailover, lossThenRestart:
		f.length += pastTheTimeouts + time.Second // The gateway's claim times out, and then it lists what was claimed.
	}
	return f
}
