package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/core"
)

func TestDemoRefusals(t *testing.T) {
	emptyLedger(t).refuses(anyone, &core.Demo{Subs: 1}, []refusal{
		{when: "a showcase has too few sub-accounts for its staff", with: &core.Demo{Showcase: true}, want: core.WrongState},
	})
}

func TestADemoFamilyIsReadyToUse(t *testing.T) {
	l := emptyLedger(t)
	demo := l.do(anyone, &core.Demo{Subs: 2}).(core.DemoFamily)
	require.Len(t, demo.Subs, 2)
	owner, sub := withKey(demo.Super.Key, member(demo.Super.ID, demo.Super.ID)), demo.Subs[1]
	l.do(owner, transfer(demo.Super.ID, sub.ID, "1000000", ""))
	l.do(withKey(demo.Operator.Key, core.Member{}), &core.SetRate{Currency: "BTC", Rate: d("1")})

	hash := l.account(sub.ID).PasswordHash
	assert.True(t, core.CheckPassword(hash, sub.Password))
	l.otpSecrets[sub.ID] = sub.TOTPSecret
	l.do(anyone, &core.SignIn{AccountID: sub.ID, ProvedHash: hash, OTP: l.code(sub.ID)})

	catalog := l.catalog
	l.do(anyone, &core.Demo{})
	assert.Same(t, catalog, l.catalog, "a second demo leaves the venue as it is")
}
