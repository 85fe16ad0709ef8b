package v3

import (
	"cmp"
	"slices"
	"strconv"

	"example.com/subledger/core"
	"example.com/subledger/rpc/internal/ops"
	"example.com/subledger/store"
)

// subtype is any of BEQUANT's. Most never occur here, and so match nothing.
type subtype string

// Values lists the subtypes.
func (subtype) Values() []subtype {
	return []subtype{
		"BLOCKCHAIN", "SUB_ACCOUNT", "WALLET_TO_SPOT", "SPOT_TO_WALLET", "UNCLASSIFIED",
		"AIRDROP", "AFFILIATE", "STAKING", "BUY_CRYPTO", "OFFCHAIN", "FIAT", "WALLET_TO_DERIVATIVES",
		"DERIVATIVES_TO_WALLET", "CHAIN_SWITCH_FROM", "CHAIN_SWITCH_TO", "INSTANT_EXCHANGE",
	}
}

type historyParams struct {
	IDs        []core.RecordID `param:"tx_ids,max=1000"`
	Currencies []core.Code     `param:"currencies,max=1000"`
	Networks   []string        `param:"networks,max=100"`
	networkParams
	Types    []string  `param:"types,max=100,oneof=DEPOSIT|WITHDRAW|TRANSFER|SWAP"`
	Subtypes []subtype `param:"subtypes,max=100"`
	Statuses []string  `param:"statuses,max=100,oneof=CREATED|PENDING|SUCCESS|FAILED|ROLLED_BACK"`

	From   core.Time `param:"from,start"`
	Till   core.Time `param:"till,end"`
	Until  core.Time `param:"until,end"` // ccxt's name for till.
	IDFrom int64     `param:"id_from"`
	IDTill *int64    `param:"id_till"`

	OrderBy  string `param:"order_by,oneof=created_at|id|updated_at|last_activity_at"`
	Sort     string `param:"sort,oneof=desc|asc"`
	Limit    int    `param:"limit,min=1,max=1000"`
	Offset   int    `param:"offset,max=100000"`
	Group    bool   `param:"group_transactions"`
	Paginate bool   `param:"paginate"` // ccxt pages by itself for some exchanges. For this one it passes the wish on.
}

// Validate refuses what cannot be honoured, and bounds that contradict each other.
func (p *historyParams) Validate() error {
	switch {
	case p.Group:
		return unsupported("group_transactions", "true", "each operation is one transaction")
	case p.Paginate:
		return unsupported("paginate", "true", "a reply is one page, which you continue with sort=ASC and id_from")
	case p.IDTill != nil && p.IDFrom > *p.IDTill:
		return core.Invalid("id_from", "%d is greater than id_till, which is %d; swap them, or correct one", p.IDFrom, *p.IDTill)
	case !p.Till.IsZero() && !p.Until.IsZero() && !p.Till.Equal(p.Until.Time):
		return core.Invalid("until", "is another name for till, and differs from it; give only one")
	}
	return cmp.Or(p.checkNetworks(), ops.CheckPeriod(p.From, p.Till, "till"), ops.CheckPeriod(p.From, p.Until, "until"))
}

func (p *historyParams) checkNetworks() error {
	param := p.networkParam()
	switch {
	case p.Networks != nil && p.network() != "":
		return core.Invalid(param, "is another name for networks; give only one")
	case p.Networks != nil:
		param = "networks"
	case p.network() == "":
		return nil
	}
	if p.wants("DEPOSIT", "BLOCKCHAIN") {
		return core.Invalid(param, "cannot filter deposits, whose network is not recorded; leave it out, or add types=WITHDRAW")
	}
	return p.networkParams.Validate()
}

// wants reports whether the caller asked for a kind of journal entry. An entry's status is always SUCCESS.
func (p *historyParams) wants(kind string, sub subtype) bool {
	return allows(p.Types, kind) && allows(p.Subtypes, sub) && allows(p.Statuses, "SUCCESS")
}

func (p *historyParams) filter(family core.AccountID) store.FundingFilter {
	filter := store.FundingFilter{
		Page:   store.Page{From: p.From, Till: cmp.Or(p.Till, p.Until), Sort: cmp.Or(p.Sort, "desc"), Limit: p.Limit},
		Offset: p.Offset, Currencies: p.Currencies, FromSeq: p.IDFrom,
		// An id rises with created_at, so those two orders are one.
		ByUpdate: p.OrderBy == "updated_at" || p.OrderBy == "last_activity_at",
	}
	if p.IDTill != nil {
		filter.BeforeSeq = *p.IDTill + 1
	}
	if p.IDs != nil {
		ours := slices.DeleteFunc(slices.Clone(p.IDs), func(id core.RecordID) bool { return id.Family != family })
		filter.Seqs = ops.Each(ours, func(id *core.RecordID) int64 { return id.Seq })
	}
	p.selectWithdrawals(&filter)
	if filter.Networks == nil { // Nothing else is on a network.
		p.selectEntries(&filter)
		p.selectAdjustments(&filter)
	}
	return filter
}

func (p *historyParams) selectWithdrawals(filter *store.FundingFilter) {
	if allows(p.Types, "WITHDRAW") && allows(p.Subtypes, "BLOCKCHAIN") {
		filter.Types = append(filter.Types, core.EntryWithdrawal)
	}
	for status, name := range withdrawalStatuses {
		if slices.Contains(p.Statuses, name) {
			filter.Statuses = append(filter.Statuses, status)
		}
	}
	for _, network := range append(slices.Clip(p.Networks), p.network()) {
		if network != "" {
			filter.Networks = append(filter.Networks, networkNames(network)...)
		}
	}
}

func (p *historyParams) selectEntries(filter *store.FundingFilter) {
	if p.wants("DEPOSIT", "BLOCKCHAIN") {
		filter.Types = append(filter.Types, core.EntryDeposit)
	}
	if p.wants("TRANSFER", "SUB_ACCOUNT") {
		filter.Types = append(filter.Types, core.EntryTransfer)
	}
	toSpot, toWallet := p.wants("TRANSFER", "WALLET_TO_SPOT"), p.wants("TRANSFER", "SPOT_TO_WALLET")
	if toSpot || toWallet {
		filter.Types = append(filter.Types, core.EntryMove)
	}
	if !toWallet {
		filter.MovesFrom = core.Main
	} else if !toSpot {
		filter.MovesFrom = core.Trading
	}
}

func (p *historyParams) selectAdjustments(filter *store.FundingFilter) {
	credits, debits := p.wants("DEPOSIT", "UNCLASSIFIED"), p.wants("WITHDRAW", "UNCLASSIFIED")
	if credits || debits {
		filter.Types = append(filter.Types, core.EntryAdjustment)
	}
	if credits != debits {
		filter.AdjustmentsCredit = &credits
	}
}

// checkIDBound refuses an operation_id in place of an id. It is easily done, since ccxt calls that the id, and it
// would look like the end of the history.
func checkIDBound(r *store.Reader, param string, bound *int64) error {
	if bound == nil || *bound <= r.At.Seq+1 {
		return nil
	}
	for _, n := range []int64{*bound, *bound - 1} { // A caller that pages adds 1.
		var id core.RecordID
		if id.UnmarshalText([]byte(strconv.FormatInt(n, 10))) == nil && id.Family == r.At.Family && id.Seq <= r.At.Seq {
			return core.Invalid(param, "comes from the operation_id %s; use that transaction's id, which is %d (in ccxt, info.id)", id, id.Seq)
		}
	}
	return nil
}

func history(r *store.Reader, p *historyParams) ([]*transaction, error) {
	own, err := r.Own()
	err = cmp.Or(err, checkCurrencies(r.Catalog, p.Currencies), checkIDBound(r, "id_from", &p.IDFrom), checkIDBound(r, "id_till", p.IDTill))
	if err != nil {
		return nil, err
	}
	page, err := r.Funding(own, p.filter(r.At.Family))
	if err != nil {
		return nil, err
	}
	return ops.Each(page, func(f *store.Funding) *transaction {
		if f.Withdrawal != nil {
			return showWithdrawal(f.Withdrawal)
		}
		return showEntry(f.Transaction)
	}), nil
}

var transactions = ops.Query("getTransactions", history)

type ofTransaction struct {
	ID core.RecordID `param:"tx_id,required"`
}

// transactionNotFound marks the refusal that has a code of its own here, and no reason of its own in the table.
type transactionNotFound struct{ error }

func (e transactionNotFound) Unwrap() error { return e.error }

var oneTransaction = ops.Query("getTransactions", func(r *store.Reader, p *ofTransaction) (*transaction, error) {
	found, err := history(r, &historyParams{IDs: []core.RecordID{p.ID}})
	if err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return nil, transactionNotFound{core.Invalid("tx_id", "this account has no deposit, withdrawal or transfer %s", p.ID)}
	}
	return found[0], nil
})
