package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"example.com/subledger/core"
)

func TestAStatusFollowsFromTheFactsOfTheAccountAndItsFamily(t *testing.T) {
	for _, c := range []struct {
		confirmed, frozen, disabled, familyDisabled bool

		status           core.Status
		subAccountStatus string
	}{
		{status: core.StatusNew, subAccountStatus: "invited"},
		{frozen: true, status: core.StatusDisabled, subAccountStatus: "frozen-invited"},
		{confirmed: true, status: core.StatusActive, subAccountStatus: "active"},
		{confirmed: true, frozen: true, status: core.StatusDisabled, subAccountStatus: "frozen"},
		{confirmed: true, disabled: true, status: core.StatusDisabled, subAccountStatus: "active"},
		{confirmed: true, familyDisabled: true, status: core.StatusDisabled, subAccountStatus: "active"},
	} {
		a := core.Account{Family: super, ID: alice, Confirmed: c.confirmed, Frozen: c.frozen, Disabled: c.disabled}
		want := core.Standing{Status: c.status, SubAccountStatus: c.subAccountStatus, DisabledByOperator: c.disabled || c.familyDisabled}
		assert.Equal(t, want, a.Summary(&core.Family{ID: super, Disabled: c.familyDisabled}).Standing, "%+v", c)
	}
}

func TestASuperAccountHasNoSubAccountStatusAndMayAlwaysWithdraw(t *testing.T) {
	want := core.Standing{Email: "super@example.com", Status: core.StatusActive, IsWithdrawEnabled: true}
	assert.Equal(t, want, newLedger(t).profile(super).Standing)
}
