package store

import (
	"cmp"
	"math"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// How many items of one kind a call cleans up in its own transaction.
const (
	mostItems  = 1000
	leastItems = 20   // However many calls share the batch.
	batchItems = 4000 // What they share.
	// mostItemsBesideOldNodes applies while nothing may be left for later. The first release timed out before this many.
	mostItemsBesideOldNodes = 50_000
)

// itemSearch loads the items that a core.Search asks for, without reading more than a bounded number.
type itemSearch[R any] struct {
	table   *table[R]
	indexed string // The condition of the table's index on the family and the account.
	filter  string // The rest. It can use cleanup.seconds, and cleanup.destination, which may be null.

	// The balance that an item reserves from, if it does: its wallet, and the column that has its currency.
	wallet   core.Wallet
	currency string
}

func (s *itemSearch[R]) sql(wholeFamily bool) string {
	ofAccount, balance := ` AND account_id = n.account`, `SELECT NULL::text, NULL::text, NULL::text`
	if wholeFamily {
		ofAccount = ``
	}
	if s.wallet != "" {
		balance = `
			SELECT currency, available::text, reserved::text FROM balances
			WHERE family_id = $1 AND account_id = item.account_id AND currency = item.` + s.currency + ` AND wallet = '` + string(s.wallet) + `'`
	}
	// OFFSET 0 keeps each lookup on its own index.
	return `
		SELECT ` + s.table.selectList + `, item.account_id, b.*, cleanup.most
		FROM (SELECT $3::bigint AS before, $4::integer AS seconds, $7::text[] AS destination, ` + itemLimit + ` AS most) AS cleanup,
		     unnest($2::bigint[]) AS n (account),
		     LATERAL (SELECT * FROM ` + s.table.name + ` WHERE family_id = $1` + ofAccount + ` AND ` + s.indexed + ` OFFSET 0) AS item
		     LEFT JOIN LATERAL (` + balance + ` OFFSET 0) AS b (balance_currency, balance_available, balance_reserved) ON true
		WHERE seq < cleanup.before AND ` + s.filter + `
		LIMIT ` + itemLimit + ` + 1`
}

const itemLimit = `(SELECT CASE WHEN ` + hasOldNodes + ` THEN $6::integer ELSE $5::integer END)`

// queue runs the book's searches of one kind.
func (s *itemSearch[R]) queue(stmts *pgx.Batch, book *core.Book, kind core.CleanupKind, use func(R)) {
	var searches []*core.Search
	for _, search := range book.Needs.Searches {
		if search.Kind == kind {
			searches = append(searches, search)
		}
	}
	for _, search := range searches {
		limit, besideOldNodes := min(max(batchItems/len(searches), leastItems), mostItems), mostItemsBesideOldNodes
		if search.Before != 0 { // It is a step, so the rest can wait.
			besideOldNodes = limit
		}
		accounts := search.Accounts
		if accounts == nil {
			accounts = core.View{search.Family} // Any one row.
		}
		var (
			held        = balanceRow{BalanceKey: core.BalanceKey{Wallet: s.wallet}}
			count, most int
		)
		held.Family = search.Family
		scan := s.table.scanner((*int64)(&held.Account), (*text)(&held.Currency), intoAmount(&held.Available), intoAmount(&held.Reserved), &most)
		queueQuery(stmts, scan, func(item R) {
			use(item)
			if held.Currency != "" {
				book.Balances.Load(held.BalanceKey, held.Balance)
			}
			count++
			search.Truncated = count > most
		}, s.sql(search.Accounts == nil),
			search.Family, int64s(accounts), cmp.Or(search.Before, math.MaxInt64), search.Seconds, limit, besideOldNodes, partsOf(search.To))
	}
}

func partsOf(to *core.Destination) []string {
	if to == nil {
		return nil
	}
	return []string{string(to.Currency), to.Address, to.Network, to.PaymentID}
}
