package spec

import (
	"fmt"
	"reflect"

	"github.com/shopspring/decimal"

	"example.com/subledger/rpc/internal/input"
)

// param is the schema of a parameter in its plain form.
func param(f *input.Field) *schema {
	var s *schema
	switch {
	case f.Element != nil:
		s = paramsObject(f.Element.Fields)
	case f.OneOf != nil:
		s = choice()
		for _, value := range f.OneOf {
			s.Enum = append(s.Enum, value)
		}
	case f.Type == reflect.TypeFor[decimal.Decimal]():
		s = &schema{Type: "string", Pattern: `^[0-9]+(\.[0-9]+)?$`}
	default:
		s = scalar(f.Type)
	}
	switch {
	case f.List:
		s = listOf(s)
		s.MaxItems = &f.Max
	case s.Type == "string" && f.Max > 0:
		if s.MaxLength = &f.Max; f.Min > 0 {
			s.MinLength = &f.Min
		}
	case s.Type == "integer" && f.Max > 0:
		s.Minimum, s.Maximum = new(float64(f.Min)), new(float64(f.Max))
	}
	return s
}

func paramsObject(fields []input.Field) *schema {
	s := object()
	s.AdditionalProperties = &schema{Not: new(schema)}
	for i := range fields {
		property := param(&fields[i])
		property.Description = meaning(fields[i].Name)
		add(s, fields[i].Name, property, fields[i].Required)
	}
	return s
}

func meaning(name string) string {
	if glossary[name] == "" {
		panic(fmt.Sprintf("the parameter %s is not in the glossary", name))
	}
	return glossary[name]
}

// glossary explains each parameter once, since a name means the same in every operation.
var glossary = map[string]string{ //nolint:gosec // It names secrets, and holds none.
	"accountId":             "The account to act on. Where an account may leave it out, it means the caller.",
	"accountIds":            "Only these members of the family.",
	"acl":                   "An ACL for each sub-account, in place of the other parameters.",
	"address":               "An address on the currency's network.",
	"after":                 "The last id of the page before.",
	"amount":                "An exact decimal above zero, with no more decimals than its currency has.",
	"baseCurrency":          "The currency that is bought and sold.",
	"clientTransferId":      "The idempotency key. One key has one outcome, forever.",
	"clientTransferIds":     "Idempotency keys. In a query string, repeat the parameter for each.",
	"currency":              "A currency's code, such as USDT.",
	"description":           "Free text about the sub-account.",
	"email":                 "A plain email address.",
	"epoch":                 "The history that since belongs to. Required unless since is 0.",
	"expiresAt":             "When the key stops working.",
	"fills":                 "One side of a match each.",
	"fixed":                 "The fixed part of the fee.",
	"format":                "Over REST, csv streams every row, or one page if limit is given.",
	"from":                  "In a move, the wallet to take from. In a query, the earliest time, inclusive.",
	"fromAccountId":         "The member that pays.",
	"id":                    "The withdrawal's id.",
	"ids":                   "Sub-accounts.",
	"ips":                   "Addresses or CIDR ranges that may call. An empty list allows all.",
	"isWithdrawEnabled":     "Whether the sub-account may withdraw, and pay a sibling. Left out, it stays as it is.",
	"key":                   "An API key's public half.",
	"label":                 "What the key is for.",
	"level":                 "A verification level.",
	"limit":                 "The most rows to return.",
	"maker":                 "In a fill, whether the order was resting. In a fee tier, the maker's rate.",
	"maxSubAccounts":        "How many sub-accounts the super account may have.",
	"name":                  "The currency's full name.",
	"network":               "The network, for a currency that has several.",
	"newPassword":           "The password from now on.",
	"orderReference":        "The reference that the order was opened with.",
	"otp":                   "A fresh code from the caller's authenticator app. Each works once.",
	"password":              "The account's password.",
	"paymentId":             "The memo or tag that goes with the address.",
	"precision":             "How many decimals an amount may have.",
	"price":                 "In the quote currency, for one unit of the base.",
	"publicKey":             "An Ed25519 public key in hex, base64 or PEM, in place of a secret.",
	"quantity":              "In the base currency.",
	"quoteCurrency":         "The currency that prices and fees are in.",
	"rate":                  "Of a currency, its worth in the reference currency. In a fee tier, a fraction of the amount.",
	"reference":             "The operator's own id, unique in the installation. A repeat gets the first result.",
	"scopes":                "What the key may do.",
	"secret":                "The key's secret.",
	"side":                  "Whether the order buys or sells the base currency.",
	"signInLifetimeSeconds": "How long a password sign-in lasts.",
	"signature":             "In hex, over the timestamp and the window.",
	"since":                 "The last seq already seen.",
	"sort":                  "Oldest first unless it is desc.",
	"status":                "The status to set, or to filter by.",
	"subAccountId":          "A sub-account.",
	"subAccountIds":         "Sub-accounts.",
	"superAccountId":        "The family. For the operator.",
	"symbol":                "A market, such as ETHUSDT.",
	"taker":                 "The taker's rate.",
	"till":                  "The latest time, inclusive.",
	"timestamp":             "Unix milliseconds, as they were signed.",
	"to":                    "The wallet to put into.",
	"toAccountId":           "The member that is paid.",
	"token":                 "In login, that of a sign-in. Otherwise, that of a mailed link.",
	"trading":               "Trading fee tiers, by rising volume.",
	"transfers":             "Made in order, all or none.",
	"type":                  "The kind of journal entry.",
	"unset":                 "The limits to lift from the key.",
	"userGroup":             "The group whose fee schedule applies.",
	"verificationLevel":     "1 or more once KYC has passed.",
	"volume":                "The family's volume of 30 days from which the tier applies, in the reference currency.",
	"wait":                  "Seconds to hold an empty answer, until an event comes.",
	"window":                "How many milliseconds the timestamp may be off, as it was signed.",
	"withdrawal":            "Withdrawal fee tiers, by currency and rising volume.",
	"withdrawalLimit":       "For a rolling 24 hours, in the reference currency.",
}
