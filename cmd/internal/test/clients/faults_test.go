package clients_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/test/proxy"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// loseReply starts a call that runs, and whose reply is lost. So is every later reply, until the link is healed.
func (b *bot) loseReply(link *proxy.Proxy, method string, params wire.Params) (id int) {
	const textFrame = 0x81 // A frame's first byte is the only one that is not masked and always the same.
	b.succeeded(b.startCall("getTime", nil))
	hits := link.Hits()
	link.Set(proxy.Fault{LoseReplyTo: []byte{textFrame}})
	id = b.startCall(method, params)
	b.await("the reply is lost", func() bool { return link.Hits() > hits })
	return id
}

// heal also cuts the connections whose next reply was to be lost.
func heal(link *proxy.Proxy) {
	link.Set(proxy.Fault{Down: true})
	link.Set(proxy.Fault{})
}

func TestALostReply(t *testing.T) {
	forEachClient(t, func(t *testing.T, language driver) {
		v := newVenue(t)
		link, url := v.front()
		b := v.connect(language, demo.Super.DemoKey, noSilence, url)

		// A money call is sent again, with the idempotency key that the client gave it.
		call := b.loseReply(link, "transfer", pay(0, "5"))
		heal(link)
		assert.True(t, b.succeeded(call).Receipt.Replayed)
		assert.Equal(t, "5", v.available(0))

		// So is a freeze. An activation is not, because it could undo a later freeze.
		ids := wire.Params{"ids": []core.AccountID{demo.Subs[1].ID}}
		call = b.loseReply(link, "freezeSubAccounts", ids)
		heal(link)
		b.succeeded(call)
		call = b.loseReply(link, "activateSubAccounts", ids)
		ask[bool](v, "freezeSubAccounts", ids)
		heal(link)
		b.failed(call, "OutcomeUnknownError", "outcome_unknown")
		assert.Equal(t, "frozen", ask[struct{ SubAccountStatus string }](v, "getAccount", wire.Params{"accountId": demo.Subs[1].ID}).SubAccountStatus)

		// A caller that leaves gets the idempotency key, which settles the doubt.
		again := pay(0, "2")
		call = b.loseReply(link, "transfer", again)
		b.must(request{Step: "cancel", Target: call})
		again["clientTransferId"] = b.failed(call, "OutcomeUnknownError", "outcome_unknown").ClientTransferID
		heal(link)
		assert.True(t, b.transfer(again).Replayed)
		assert.Equal(t, "7", v.available(0))

		// A refusal that is replayed settles it too.
		call = b.loseReply(link, "transfer", pay(0, "2000000"))
		heal(link)
		assert.Contains(t, b.failed(call, "RefusedError", "insufficient_funds").Text, "this is a replay")
	})
}

func TestAKilledNode(t *testing.T) {
	forEachClient(t, func(t *testing.T, language driver) {
		v := newVenue(t)
		doomed := v.addNode()
		b := v.connect(language, demo.Super.DemoKey, noSilence, doomed.URL(), v.node.URL())
		snapshot := b.next()
		b.mirror(0, 0)

		const transfers = 400
		var calls []int
		for n := range transfers {
			calls = append(calls, b.startCall("transfer", pay(0, "0.01")))
			if n == transfers/2 {
				b.await("some have run", func() bool { return v.head() > snapshot.Seq })
				doomed.Kill()
			}
		}
		var paid, streamed []string
		for _, call := range calls {
			paid = append(paid, b.succeeded(call).Receipt.TransactionID)
		}
		for _, e := range b.followOn(snapshot, transfers) {
			streamed = append(streamed, e.TransactionID)
		}

		slices.Sort(paid)
		slices.Sort(streamed)
		assert.Equal(t, paid, streamed)
		assert.NotEmpty(t, b.disconnects())
		assert.Equal(t, "4", v.available(0))
		assert.Equal(t, mirrored{Accounts: 1 + subAccounts, Available: "4"}, b.mirror(v.head(), 0))
	})
}

func TestASilentLink(t *testing.T) {
	forEachClient(t, func(t *testing.T, language driver) {
		v := newVenue(t)
		link, url := v.front()
		b := v.connect(language, demo.Super.DemoKey, 2000, url)
		snapshot := b.next()

		link.Silence()
		paid := b.transfer(pay(0, "1"))
		assert.Equal(t, paid.TransactionID, b.followOn(snapshot, 1)[0].TransactionID)
		assert.Contains(t, strings.Join(b.disconnects(), "\n"), "said nothing")
		assert.Equal(t, "1", v.available(0))
	})
}

func TestANarrowedKey(t *testing.T) {
	forEachClient(t, func(t *testing.T, language driver) {
		v := newVenue(t)
		link, url := v.front()
		key := v.newKey()
		narrow := func(accounts ...core.AccountID) {
			ask[any](v, "updateApiKey", wire.Params{"key": key.Key, "accountIds": accounts})
		}

		// The retry is refused before the node looks for its idempotency key, which proves nothing about the first attempt.
		payer := v.connect(language, key, noSilence, url)
		call := payer.loseReply(link, "transfer", pay(2, "1"))
		narrow(demo.Super.ID, demo.Subs[0].ID, demo.Subs[1].ID)
		heal(link)
		assert.Contains(t, payer.failed(call, "OutcomeUnknownError", "outcome_unknown").Text, "account_not_found")
		assert.Equal(t, "1", v.available(2))
		payer.failed(payer.startCall("transfer", pay(2, "1")), "RefusedError", "account_not_found")

		// A stream takes a new snapshot, whether or not it was connected when its key changed.
		assert.Equal(t, 3, payer.next().Accounts)
		narrow(demo.Super.ID, demo.Subs[0].ID)
		assert.Equal(t, 2, payer.nextSnapshot().Accounts)
		link.Set(proxy.Fault{Down: true})
		narrow(demo.Subs[0].ID)
		link.Set(proxy.Fault{})
		assert.Equal(t, 1, payer.nextSnapshot().Accounts)

		ask[bool](v, "revokeApiKey", wire.Params{"key": key.Key})
		payer.failed(payer.start(request{Step: "next", Count: 2}), "RefusedError", "bad_credentials")
	})
}

// nextSnapshot passes over the event of the key's own change.
func (b *bot) nextSnapshot() event {
	e := b.next()
	if e.Method == "key" {
		e = b.next()
	}
	require.Equal(b.t, "snapshot", e.Method)
	return e
}

func TestARestoredDatabase(t *testing.T) {
	forEachClient(t, func(t *testing.T, language driver) {
		lost, restored := newVenue(t), newVenue(t) // The second is a copy of the first, from before its transfer.
		link, url := lost.front()
		b := lost.connect(language, demo.Super.DemoKey, noSilence, url)
		first := b.next()
		b.transfer(pay(0, "9"))
		b.followOn(first, 1)
		assert.Equal(t, "9", b.mirror(lost.head(), 0).Available)

		// The restored history has passed the client's seq, so only the epoch shows that it is another.
		for range 2 {
			ask[any](restored, "transfer", pay(1, "1"))
		}
		link.Retarget(restored.node.Address)
		lost.node.Kill()

		second := b.next()
		assert.NotEqual(t, first.Epoch, second.Epoch)
		assert.Equal(t, event{Method: "snapshot", Epoch: second.Epoch, Seq: first.Seq + 2, Accounts: 1 + subAccounts}, second)
		b.transfer(pay(1, "1"))
		b.followOn(second, 1)
		assert.Equal(t, "3", b.mirror(restored.head(), 1).Available)
		assert.Equal(t, "0", b.mirror(restored.head(), 0).Available)
	})
}

// A client that buffered without limit would never lose its connection here.
func TestASlowReader(t *testing.T) {
	forEachClient(t, func(t *testing.T, language driver) {
		v := newVenue(t, "--max-backlog-bytes", "2000000")
		b := v.connect(language, demo.Super.DemoKey, noSilence, v.node.URL())
		last := b.next()

		const batchSize = 500
		bulky := pay(0, "1")
		bulky["memo"] = strings.Repeat("💶", 256)
		batch := wire.Params{"transfers": slices.Repeat([]wire.Params{bulky}, batchSize)}
		// How much the sockets hold depends on the kernel, so each round leaves more unread.
		for batches := 16; len(b.disconnects()) == 0; batches *= 2 {
			require.LessOrEqual(t, batches, 128, "the client took 90 MB that its loop had not asked for")
			for range batches {
				ask[any](v, "transferBatch", batch)
			}
			b.transfer(pay(1, "1")) // Calls go on meanwhile.
			events := b.followOn(last, batches*batchSize+1)
			last = events[len(events)-1]
		}
		assert.Equal(t, v.head(), last.Seq)
	})
}
