package store

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

// The store on a real Postgres is tested in cmd/internal/test/e2e. The queue needs none.

func transfers(family core.AccountID, n int) *job {
	call := &core.Call{Command: &core.TransferBatch{Transfers: make([]core.Payment, n)}}
	call.Family = family
	return newJob(call, func(core.Result) {})
}

func operatorJob(command core.Command, families ...core.AccountID) *job {
	call := &core.Call{Command: command}
	for _, id := range families {
		call.Targets = append(call.Targets, core.Member{Family: id, Account: id})
	}
	return newJob(call, func(core.Result) {})
}

func across(families ...core.AccountID) *job { return operatorJob(&core.CancelOrder{}, families...) }

func addAll(t *testing.T, q *queue, from *sender, jobs ...*job) {
	for _, j := range jobs {
		require.NoError(t, q.add(j, from))
	}
}

// run ends a batch as a writer would that finds some families locked elsewhere. It returns the jobs that ran.
func run(q *queue, b *batch, stuck ...core.AccountID) (ran []*job) {
	for _, j := range b.jobs {
		at := slices.IndexFunc(j.lanes, func(l *lane) bool { return slices.Contains(stuck, l.family) })
		switch {
		case !j.mayRun():
		case at >= 0:
			j.blockedOn = j.lanes[at]
		default:
			j.answer(core.Result{})
			ran = append(ran, j)
		}
	}
	q.giveBack(b)
	return ran
}

// drain runs eager batches while there are any.
func drain(q *queue, stuck ...core.AccountID) (ran []*job) {
	for len(q.eager.jobs) > 0 {
		ran = append(ran, run(q, q.take(false), stuck...)...)
	}
	return ran
}

func TestOverloadIsRefusedAndRoomComesBack(t *testing.T) {
	q := newQueue()
	for family := range core.AccountID(5) {
		for range 50 {
			addAll(t, q, nil, transfers(family, 1000))
		}
		assert.Equal(t, core.RateLimited, core.ReasonOf(q.add(transfers(family, 1), nil)))
	}
	err := q.add(transfers(9, 1), nil)
	assert.Equal(t, core.Unavailable, core.ReasonOf(err))
	require.ErrorContains(t, err, "limit of 250000")

	q.take(false)
	assert.NoError(t, q.add(transfers(9, 1), nil))
}

func TestAPipelineIsSparedItsFamilysLimit(t *testing.T) {
	q := newQueue()
	for range 50 {
		addAll(t, q, nil, transfers(1, 1000))
	}
	assert.NoError(t, q.add(across(1), newOperatorSender(core.NewCatalog)))
}

func TestASkippedFamilyKeepsItsOrderAndGoesToAPatientWriter(t *testing.T) {
	q := newQueue()
	first, second, other := transfers(1, 1), transfers(1, 1), transfers(2, 1)
	addAll(t, q, nil, first)
	skipped := q.take(false)
	addAll(t, q, nil, second, other)
	run(q, skipped, 1)

	assert.Equal(t, []*job{other}, q.take(false).jobs)
	assert.Equal(t, []*job{first, second}, q.take(true).jobs)
}

func TestAWholeWindowIsTakenInTwoEvenBatches(t *testing.T) {
	q := newQueue()
	for range 256 {
		addAll(t, q, nil, transfers(1, 1))
	}
	for range 2 {
		assert.Len(t, run(q, q.take(false)), 128)
	}
}

func TestAStuckFamilyHoldsUpOnlyItsJobsAndTheirFollowers(t *testing.T) {
	q, engine := newQueue(), newOperatorSender(core.NewCatalog)
	deposit := func(family core.AccountID, reference string, currency core.Code) *job {
		return operatorJob(&core.Deposit{Reference: reference, Currency: currency}, family)
	}
	held := []*job{
		across(1, 2), across(2, 3), deposit(3, "same", "BTC"), deposit(4, "same", "BTC"),
		operatorJob(&core.SetCurrency{Currency: "BTC"}), deposit(5, "after the setting", "BTC"),
	}
	free := []*job{deposit(6, "other", "ETH"), across(6, 7)}
	addAll(t, q, engine, held...)
	addAll(t, q, engine, free...)
	others := []*job{transfers(2, 1), across(2, 3)}
	addAll(t, q, nil, others...)

	assert.ElementsMatch(t, slices.Concat(free, others), drain(q, 1))
	assert.Empty(t, run(q, q.take(true), 1))
	assert.Equal(t, held, run(q, q.take(true)))
	assert.Empty(t, q.lanes)
}

func TestAJobOfTwoBusyFamiliesIsNotStarved(t *testing.T) {
	q := newQueue()
	addAll(t, q, nil, transfers(1, 1))
	first := q.take(false)
	addAll(t, q, nil, transfers(2, 1))
	second := q.take(false)
	fill, other := across(1, 2), transfers(3, 1)
	addAll(t, q, nil, fill, transfers(1, 1), transfers(2, 1), other)

	run(q, first)
	assert.Equal(t, []*job{other}, run(q, q.take(false)), "the first family is kept for the fill")
	run(q, second)
	assert.Same(t, fill, q.take(false).jobs[0])
}

func TestJobsThatShareAFamilyRunInOrderWhateverIsSkipped(t *testing.T) {
	for seed := range uint64(200) {
		random, q := rand.New(rand.NewPCG(seed, 0)), newQueue()
		engine := newOperatorSender(core.NewCatalog)
		family := func() core.AccountID { return core.AccountID(1 + random.IntN(6)) }
		var sent, ran []*job
		for len(sent) < 300 || len(q.lanes) > 0 {
			for range min(random.IntN(40), 300-len(sent)) {
				sent = append(sent, across(family(), family()))
				addAll(t, q, engine, sent[len(sent)-1])
			}
			if patient := len(q.eager.jobs) == 0; len(q.lanes) > 0 {
				ran = append(ran, run(q, q.take(patient), family())...)
			}
		}
		for id := range core.AccountID(6) {
			others := func(j *job) bool { return !slices.Contains(j.families, id+1) }
			require.True(t, slices.Equal(slices.DeleteFunc(slices.Clone(sent), others), slices.DeleteFunc(slices.Clone(ran), others)), "seed %d", seed)
		}
		assert.Equal(t, []int{0, 0, 0}, []int{q.waiting, q.running, len(engine.others)})
	}
}
