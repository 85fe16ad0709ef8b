package e2e_test

import (
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
	"example.com/subledger/store"
)

// loggedEvent is what a search can ask of an event. An event that is not an entry has no currency.
type loggedEvent struct {
	Seq        int64
	Time       time.Time
	From, To   core.AccountID
	Type       core.EntryType
	Currency   core.Code
	FromWallet core.Wallet
	Shared     bool
}

// randomLog appends events that moved no real money, so the ledger does not verify. Each account, type and currency
// is many times rarer than the one before it.
type randomLog struct {
	*venue
	random *rand.Rand
	ledger *store.Store
	conn   *pgx.Conn
	events []loggedEvent
}

var (
	logCurrencies = []core.Code{"USDT", "BTC", "ETH"}
	logTypes      = []core.EntryType{core.EntryMove, core.EntryTransfer, core.EntryDeposit}
)

func newRandomLog(t *testing.T) *randomLog {
	t.Helper()
	l := &randomLog{venue: newVenue(t, 1), random: rand.New(rand.NewPCG(14, 4))}
	l.faulty = true
	vault, err := core.NewVault(masterKey)
	require.NoError(t, err)
	l.ledger, err = store.Open(t.Context(), store.Config{URL: l.url(), Vault: vault, Log: slog.New(slog.DiscardHandler)})
	require.NoError(t, err)
	t.Cleanup(l.ledger.Close)
	l.conn = l.connect()
	return l
}

func (l *randomLog) members() []core.AccountID {
	return []core.AccountID{l.Subs[0].ID, l.Subs[1].ID, l.Super.ID, l.Subs[2].ID}
}

// append leaves a gap of some seqs, which makes a long log cheap, and then appends count events.
func (l *randomLog) append(gap, count int) {
	_, err := l.conn.Exec(l.t.Context(), `
		WITH head AS (UPDATE families SET seq = seq + $2::bigint + $3::bigint WHERE id = $1 RETURNING seq, changed_at),
		drawn AS (
			SELECT n, changed_at, abs(hashint8extended(n, 1) % 20000) AS a, abs(hashint8extended(n, 2) % 20000) AS b,
			       abs(hashint8extended(n, 3) % 20000) AS c, abs(hashint8extended(n, 4) % 20000) AS d, abs(hashint8extended(n, 5) % 1000) AS e
			FROM head, generate_series(seq - $3 + 1, seq) AS n
		)
		INSERT INTO events (family_id, seq, time, from_account, to_account, actor_account, actor_key, action,
		                    type, currency, amount, from_wallet, record, shared)
		SELECT $1, n, changed_at + n / 8 * interval '1 ms',
		       CASE WHEN e < 5 THEN 0 ELSE ($4::bigint[])[1 + (a < 600)::int + (a < 30)::int + (a < 10)::int] END,
		       CASE WHEN e = 0 THEN $1 ELSE ($4::bigint[])[1 + (b < 600)::int + (b < 30)::int + (b < 10)::int] END, 0, 0, 'test',
		       CASE WHEN e < 5 THEN 'profile' WHEN c < 40 THEN 'deposit' WHEN c < 800 THEN 'transfer' ELSE 'move' END,
		       CASE WHEN e < 5 THEN NULL WHEN d < 8 THEN 'ETH' WHEN d < 400 THEN 'BTC' ELSE 'USDT' END,
		       CASE WHEN e >= 5 THEN 1 END, CASE WHEN e < 50 THEN 'trading' ELSE 'main' END, CASE WHEN e < 5 THEN '{}'::json END, e = 0
		FROM drawn`, l.Super.ID, gap, count, l.members())
	require.NoError(l.t, err)
}

// grow is append, and then reads the whole log.
func (l *randomLog) grow(gap, count int) {
	l.append(gap, count)
	rows, _ := l.conn.Query(l.t.Context(), `
		SELECT seq, time, from_account, to_account, type, coalesce(currency, ''), coalesce(from_wallet, ''), shared IS TRUE
		FROM events WHERE family_id = $1 ORDER BY seq`, l.Super.ID)
	var err error
	l.events, err = pgx.CollectRows(rows, pgx.RowToStructByPos[loggedEvent])
	require.NoError(l.t, err)
}

func (l *randomLog) awaitSummaries() {
	eventually(l.t, "the log is summarized", func() (done bool) {
		require.NoError(l.t, l.conn.QueryRow(l.t.Context(),
			`SELECT EXISTS (SELECT FROM summary_marks JOIN families AS f ON id = family_id WHERE id = $1 AND summary_marks.seq = f.seq)`,
			l.Super.ID).Scan(&done))
		return done
	})
}

// some returns each of the values with a chance of one in three, or nil if that leaves none.
func some[T any](random *rand.Rand, values []T) (chosen []T) {
	for _, value := range values {
		if random.IntN(3) == 0 {
			chosen = append(chosen, value)
		}
	}
	return chosen
}

func (l *randomLog) page(withTimes bool) store.Page {
	anyEvent := func() loggedEvent { return l.events[l.random.IntN(len(l.events))] }
	page := store.Page{Limit: []int{1, 7, 100, 1000}[l.random.IntN(4)], Sort: []string{"asc", "desc"}[l.random.IntN(2)]}
	if l.random.IntN(2) == 0 {
		page.After = core.RecordID{Family: l.Super.ID, Seq: anyEvent().Seq}
	}
	if withTimes && l.random.IntN(4) == 0 {
		page.From = core.Time{Time: anyEvent().Time}
	}
	if withTimes && l.random.IntN(4) == 0 {
		page.Till = core.Time{Time: anyEvent().Time}
	}
	return page
}

// scan answers a search by looking at every event.
func (l *randomLog) scan(view core.View, page store.Page, matches func(*loggedEvent) bool) []int64 {
	seqs := []int64{}
	for i := range l.events {
		e := &l.events[i]
		if page.Sort == "desc" {
			e = &l.events[len(l.events)-1-i]
		}
		switch {
		case len(seqs) == page.Limit:
			return seqs
		case page.After.Seq != 0 && (e.Seq == page.After.Seq || e.Seq < page.After.Seq != (page.Sort == "desc")):
		case e.Time.Before(page.From.Time) || !page.Till.IsZero() && e.Time.After(page.Till.Time):
		case matches(e) && (view.Has(e.From) || view.Has(e.To) || e.Shared):
			seqs = append(seqs, e.Seq)
		}
	}
	return seqs
}

func (l *randomLog) read(query func(*store.Reader) error) {
	request := &core.Request{Access: core.Access{Role: core.ForAnyone}}
	require.NoError(l.t, l.ledger.Read(l.t.Context(), request, func(r *store.Reader) error {
		require.NoError(l.t, r.Enter(l.Super.ID))
		return query(r)
	}))
}

func (l *randomLog) compareEvents(view core.View, page store.Page) {
	filter := store.EventFilter{Page: page, EntriesOnly: l.random.IntN(4) > 0}
	if filter.EntriesOnly {
		filter.Currency = []core.Code{"", "", "USDT", "BTC", "ETH", "NEVER"}[l.random.IntN(6)]
		filter.Type = append([]core.EntryType{"", "", ""}, logTypes...)[l.random.IntN(6)]
	}
	want := l.scan(view, page, func(e *loggedEvent) bool {
		return (!filter.EntriesOnly || e.Currency != "") &&
			(filter.Currency == "" || e.Currency == filter.Currency) && (filter.Type == "" || e.Type == filter.Type)
	})
	l.read(func(r *store.Reader) error {
		events, err := r.Events(view, filter)
		require.NoError(l.t, err)
		got := []int64{}
		for i := range events {
			got = append(got, events[i].Seq)
		}
		require.Equal(l.t, want, got, "view %v, filter %+v", view, filter)
		return nil
	})
}

func (l *randomLog) compareFunding(view core.View, page store.Page) {
	filter := store.FundingFilter{
		Page: page, Offset: l.random.IntN(3), Types: some(l.random, append(logTypes, core.EntryWithdrawal)), Currencies: some(l.random, logCurrencies),
		MovesFrom: []core.Wallet{"", core.Trading}[l.random.IntN(2)],
	}
	page.Limit += filter.Offset
	want := l.scan(view, page, func(e *loggedEvent) bool {
		return slices.Contains(filter.Types, e.Type) && (filter.Currencies == nil || slices.Contains(filter.Currencies, e.Currency)) &&
			(e.Type != core.EntryMove || filter.MovesFrom == "" || e.FromWallet == filter.MovesFrom)
	})
	l.read(func(r *store.Reader) error {
		funding, err := r.Funding(view, filter)
		require.NoError(l.t, err)
		got := []int64{}
		for _, f := range funding {
			got = append(got, f.Transaction.Seq)
		}
		require.Equal(l.t, want[min(filter.Offset, len(want)):], got, "view %v, filter %+v", view, filter)
		return nil
	})
}

func (l *randomLog) compare(searches int, withTimes bool) {
	for range searches {
		l.compareEvents(core.NewView(some(l.random, l.members())), l.page(withTimes))
		l.compareFunding(core.NewView(some(l.random, l.members())), l.page(withTimes))
	}
}

// lockMarks keeps every node from summarizing more.
func (l *randomLog) lockMarks() (unlock func()) {
	tx, err := l.connect().Begin(l.t.Context())
	require.NoError(l.t, err)
	_, err = tx.Exec(l.t.Context(), `LOCK summary_marks IN SHARE MODE`)
	require.NoError(l.t, err)
	return func() { require.NoError(l.t, tx.Rollback(l.t.Context())) }
}

func (l *randomLog) summaryFaults() []string {
	report, err := store.Verify(l.t.Context(), l.url())
	require.NoError(l.t, err)
	return slices.DeleteFunc(report.Faults, func(fault string) bool { return !strings.Contains(fault, " summar") })
}

func TestAPageIsThatOfAPlainScanHoweverMuchIsSummarized(t *testing.T) {
	l := newRandomLog(t)
	unlock := l.lockMarks()
	l.grow(0, 30_000)
	l.compare(15, true)
	unlock()
	l.awaitSummaries()
	l.compare(30, true)

	// Now there is a whole span, a part of the next, and a tail.
	l.grow(0, 42_000)
	l.awaitSummaries()
	unlock = l.lockMarks()
	l.grow(0, 4000)
	l.compare(100, true)
	unlock()
	l.awaitSummaries()
	assert.Empty(t, l.summaryFaults())

	l.sql(`DELETE FROM summaries WHERE account_id = %d AND currency = 'BTC' AND type = 'move'`, l.Subs[0].ID)
	l.sql(`UPDATE summaries SET blocks = ~blocks WHERE account_id = 0 AND currency = 'ETH' AND type = 'move' AND span = 0`)
	l.sql(`UPDATE summary_marks SET seq = seq + 1`)
	assert.ElementsMatch(t, []string{
		fmt.Sprintf("family %d, account %d, from seq 0: the summary of the currency 'BTC' and the type 'move' differs from the log", l.Super.ID, l.Subs[0].ID),
		fmt.Sprintf("family %d, account 0, from seq 0: the summary of the currency 'ETH' and the type 'move' differs from the log", l.Super.ID),
		fmt.Sprintf("family %d: its summaries reach seq %d, but its log ends at %d", l.Super.ID, l.head()+1, l.head()),
	}, l.summaryFaults())
}

func TestAPageGoesOnThroughHundredsOfSpans(t *testing.T) {
	l := newRandomLog(t)
	for range 140 {
		l.append(65_000, 6)
	}
	l.grow(2000, 6)
	l.awaitSummaries()
	l.compare(40, false) // A search by time needs a log with no gaps.
}
