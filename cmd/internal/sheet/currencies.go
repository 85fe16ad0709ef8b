package sheet

import (
	"regexp"
	"strings"
)

var (
	// otherCurrency matches the usual codes and names of money, which the ledger may not have. It leaves out those that are also words.
	otherCurrency = regexp.MustCompile(`^(USD|EUR|GBP|CHF|JPY|CNY|RMB|CAD|AUD|NZD|HKD|SGD|SEK|NOK|DKK|PLN|CZK|HUF|BGN|UAH|RUB|INR|KRW|BRL|MXN|` +
		`ARS|ZAR|NGN|KES|AED|SAR|ILS|THB|IDR|MYR|VND|TWD|BTC|XBT|ETH|USDT|USDC|BITCOINS?|SATS|SATOSHIS?|ETHER|ETHEREUM|TETHER|EUROS?|DOLLARS?)$`)
	wordOrSign   = regexp.MustCompile(`[\pL\pN]+|\p{Sc}`)
	currencySign = regexp.MustCompile(`^\p{Sc}$`)
)

// isMoney reports whether a text is the code, the name or the sign of a currency, in any case.
func isMoney(text string, o *Options) bool {
	code := strings.ToUpper(text)
	return o.IsCurrency(code) || otherCurrency.MatchString(code) || currencySign.MatchString(code)
}

// currenciesIn finds the currencies that a text speaks of, in upper case.
func currenciesIn(text string, o *Options) (codes []string) {
	for _, word := range wordOrSign.FindAllString(text, -1) {
		if isMoney(word, o) {
			codes = append(codes, strings.ToUpper(word))
		}
	}
	return codes
}
