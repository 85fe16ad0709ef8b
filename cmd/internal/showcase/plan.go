package showcase

// The currencies that the showcase lists if the venue lacks them. The demo's venue has BTC, ETH and USDT.
var currencies = []struct {
	code, name, rate string
	precision        int
}{
	{code: "SOL", name: "Solana", rate: "125", precision: 9},
	{code: "XRP", name: "XRP", rate: "0.6", precision: 6},
}

// cash is the currency of the simulated deposits, transfers and withdrawals.
const cash = "USDT"

type market struct{ base, quote string }

func (m market) symbol() string { return m.base + m.quote }

// strategy is a sub-account that trades one market, with what its trading wallet starts with.
type strategy struct {
	name string
	market
	baseAmount, quoteAmount string
}

var strategies = []strategy{
	{"BTC market making", market{"BTC", "USDT"}, "9", "450000"},
	{"ETH market making", market{"ETH", "USDT"}, "160", "320000"},
	{"BTC basis trade", market{"BTC", "USDT"}, "5.5", "275000"},
	{"ETH/BTC relative value", market{"ETH", "BTC"}, "100", "4"},
	{"SOL momentum", market{"SOL", "USDT"}, "1400", "175000"},
	{"BTC trend following", market{"BTC", "USDT"}, "3", "150000"},
	{"ETH mean reversion", market{"ETH", "USDT"}, "60", "120000"},
	{"XRP market making", market{"XRP", "USDT"}, "160000", "96000"},
	{"Funding arbitrage", market{"ETH", "USDT"}, "40", "80000"},
	{"SOL grid", market{"SOL", "USDT"}, "480", "60000"},
	{"Options hedging", market{"BTC", "USDT"}, "0.9", "45000"},
	{"Research sandbox", market{"XRP", "USDT"}, "25000", "15000"},
}

// staff describes the last sub-accounts, to which core.Demo has given the staff keys.
var staff = []string{"Risk officer (staff)", "Treasurer (staff)"}

// openingDeposits fund the strategies, and the rest stays with the super account.
var openingDeposits = []struct{ currency, amount string }{
	{"USDT", "2500000"}, {"BTC", "26"}, {"ETH", "420"}, {"SOL", "2200"}, {"XRP", "210000"},
}

// Subs is how many sub-accounts the family must have.
func Subs() int { return len(strategies) + len(staff) }
