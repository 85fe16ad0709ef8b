package e2e_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestTheOperatorFindsCustomersByPartOfTheirEmail(t *testing.T) {
	v := newVenue(t, 1)
	firm := get[core.Dossier](v.operator(), "operator.createAccount", params{"email": "Über_Fund@firm.example"})
	found := func(filter params) (ids []core.AccountID) {
		for _, account := range get[[]core.Dossier](v.operator(), "operator.getAccounts", filter) {
			ids = append(ids, account.ID)
		}
		return ids
	}
	assert.Equal(t, []core.AccountID{v.Super.ID, firm.ID}, found(params{"superOnly": true}))
	assert.Equal(t, []core.AccountID{firm.ID}, found(params{"emailContains": "üBER"}))
	assert.Equal(t, []core.AccountID{firm.ID}, found(params{"emailContains": "_"}), "it is no pattern")
	assert.Empty(t, found(params{"emailContains": "%"}))
	assert.Equal(t, []core.AccountID{v.Subs[1].ID}, found(params{"emailContains": "@DEMO", "after": v.Subs[0].ID, "limit": 1}))
}
