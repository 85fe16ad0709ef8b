package e2e_test

import (
	"encoding/json"
	"log/slog"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"example.com/subledger/cmd/internal/node"
	"example.com/subledger/cmd/internal/showcase"
	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
	"example.com/subledger/rpc/client"
)

func TestTheShowcaseTouchesOnlyItsOwnFamily(t *testing.T) {
	v := newVenue(t, 1)
	ctx, config := t.Context(), client.Config{URLs: []string{v.nodes[0].URL}}
	v.withdraw(v.Super, "1")
	v.operator().must("operator.claimWithdrawals", nil)
	v.withdraw(v.Super, "2")
	v.operator().must("operator.setCurrency", params{"currency": "SOL", "precision": 2, "rate": "77"})
	head, settings := v.head(), get[map[string]json.RawMessage](v.operator(), "operator.getSettings", nil)
	currencies := get[[]core.ListedCurrency](v.anonymous(), "getCurrencies", nil)

	family, err := node.Run[core.DemoFamily](ctx, v.nodes[0].Store, "demo", &core.Demo{Subs: showcase.Subs(), Showcase: true})
	require.NoError(t, err)
	owner := v.rest(0, family.Super.DemoKey)
	mustHave(showcase.SetUp(ctx, config, family))
	keys := mustHave(showcase.SetUp(ctx, config, family)) // As after an interruption.
	assert.Len(t, get[[]any](owner, "getTransactions", params{"type": "deposit", "currency": "BTC"}), 1)

	for _, sub := range get[[]core.AccountSummary](owner, "getSubAccounts", nil) {
		assert.NotEmpty(t, sub.Description)
	}
	assert.Equal(t, 1, get[core.Policy](owner, "getPolicy", nil).ApprovalsNeeded)

	frozen := params{"accountIds": []core.AccountID{family.Subs[1].ID}}
	owner.must("freezeSubAccounts", params{"ids": frozen["accountIds"]})
	frozenBalances := owner.must("getBalances", frozen)
	simulation := mustHave(showcase.Connect(ctx, config, family, keys))
	defer simulation.Close()
	for range 30 {
		require.NoError(t, simulation.Step(ctx))
	}
	require.NoError(t, simulation.Settle(ctx))
	require.NoError(t, simulation.Settle(ctx))

	assert.Equal(t, head, v.head(), "the other family has no new event")
	assert.Subset(t, get[[]core.ListedCurrency](v.anonymous(), "getCurrencies", nil), currencies)
	after := get[map[string]json.RawMessage](v.operator(), "operator.getSettings", nil)
	assert.Equal(t, settings["feeSchedules"], after["feeSchedules"])
	assert.Equal(t, settings["verificationLevels"], after["verificationLevels"])
	assert.Equal(t, frozenBalances, owner.must("getBalances", frozen))
	assert.LessOrEqual(t, len(get[[]any](owner, "getOrders", params{"status": "open"})), 16)

	for _, method := range []string{"getTrades", "getOrders", "getWithdrawals"} {
		records := get[[]struct{ Reference, TxHash string }](owner, method, nil)
		assert.NotEmpty(t, records, method)
		for _, r := range records {
			assert.Regexp(t, "^simulated-", r.Reference+r.TxHash, method)
		}
	}

	v.rest(0, family.Operator).must("operator.revokeKey", params{"key": keys.Engine.Key})
	assert.ErrorIs(t, showcase.Run(ctx, config, family, keys, slog.New(slog.DiscardHandler)), client.ErrBadCredentials, "revoking a key ends it")
}

func TestTheShowcaseKeepsTheReadmeTrueAndGoesOnAfterARestart(t *testing.T) {
	t.Parallel()
	v, dir := emptyVenue(t), t.TempDir()
	v.faulty = true // Its own database stays empty.
	data := filepath.Join(dir, ".data")
	server, err := rig.Start(t.Context(), dir, binary(t), "dev", "--showcase", "--data-dir", data)
	require.NoError(t, err)
	defer func() { assert.NoError(t, server.Stop()) }()
	credentials, err := os.ReadFile(filepath.Join(data, "credentials.json"))
	require.NoError(t, err, "it exists once /readyz passes")
	require.NoError(t, json.Unmarshal(credentials, &v.DemoFamily))

	paste := func(line string) string {
		cmd := exec.CommandContext(t.Context(), binary(t), strings.Fields(line)...)
		cmd.Dir = dir
		return v.finish(true, cmd)
	}
	readme := fileOf(t, repository, "README.md")
	transfer := regexp.MustCompile(`(?m)^\.bin/subledger (transfer .*)$`).FindStringSubmatch(readme)[1]
	paste(transfer)
	paste(transfer)
	require.NoError(t, server.Stop())
	require.NoError(t, server.Restart(t.Context()))

	lastOrder := func() string {
		url := server.URL() + "/api/2/sub-acc/orders?sort=desc&limit=1"
		var orders []struct{ ID string }
		require.NoError(t, wire.REST(t.Context(), v.http, http.MethodGet, url, http.Header{"Authorization": {wire.Basic(v.Super.DemoKey)}}, nil).Into(&orders))
		return orders[0].ID
	}
	before := lastOrder()
	eventually(t, "the engine has opened another order", func() bool { return lastOrder() != before })
	assert.Regexp(t, `(?m)^1002 +USDT +main +100 +0$`, paste("balances"))
	assert.Equal(t, credentials, mustHave(os.ReadFile(filepath.Join(data, "credentials.json"))))
	assert.Contains(t, fileOf(t, server.LogPath), "are simulated")
}
