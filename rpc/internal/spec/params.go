package spec

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/shopspring/decimal"

	"example.com/subledger/rpc/internal/input"
)

// param is the schema of a parameter in its plain form.
func param(f *input.Field) *schema {
	var s *schema
	switch {
	case f.Element != nil:
		s = paramsObject(f.Element.Fields)
	case !slices.Equal(f.OneOf, input.EnumValues(f.Type)):
		s = choice(f.OneOf...)
	case f.Signed:
		s = &schema{Type: "string", Pattern: `^-?[0-9]+(\.[0-9]+)?$`}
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
		s.MaxLength = &f.Max
		if f.Min > 0 {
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
		property.Description = meaning(&fields[i])
		add(s, fields[i].Name, property, fields[i].Required)
	}
	return s
}

// meaning explains a parameter. It panics if nothing does, which the tests of the specifications find.
func meaning(f *input.Field) string {
	doc := cmp.Or(f.Doc, commonParams[f.Name])
	if doc == "" {
		panic(fmt.Sprintf(`the parameter %s has no doc tag; add doc:"…" beside its param tag`, f.Name))
	}
	return doc
}

// commonParams explains the names that mean the same in most operations. A parameter's doc tag comes first.
var commonParams = map[string]string{
	"after":             "The last id of the page before.",
	"amount":            "An exact decimal above zero, with no more decimals than its currency has.",
	"clientTransferId":  "The idempotency key. One key has one outcome, forever.",
	"currency":          "A currency's code, such as USDT.",
	"dailyLimit":        "The most that the key and the keys below it may transfer and withdraw in any 24 hours, in the reference currency.",
	"email":             "A plain email address.",
	"limit":             "The most rows to return.",
	"memo":              "What the money is for. Both sides see it.",
	"network":           "The network, for a currency that has several.",
	"otp":               "A fresh code from the caller's authenticator app. Each works once.",
	"paymentId":         "The memo or tag that goes with the address.",
	"price":             "In the quote currency, for one unit of the base.",
	"quantity":          "In the base currency.",
	"symbol":            "A market, such as ETHUSDT.",
	"upTo":              "Moves what is available, up to amount. The result gives the amount that moved.",
	"userGroup":         "The group whose fee schedule applies.",
	"verificationLevel": "1 or more once KYC has passed.",
}
