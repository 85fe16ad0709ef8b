package e2e_test

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"example.com/subledger/cmd/internal/test/rig"
)

const alertRules, alertCases = repository + "/cmd/subledger/deploy/alerts.yml", "testdata/alerts_test.yml"

func promtool(t *testing.T, args ...string) {
	t.Helper()
	program, err := rig.Tool("promtool")
	require.NoError(t, err)
	output, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput()
	assert.NoError(t, err, "%s", output)
}

type alertRule struct{ Alert, Expr string }

func readAlerts(t *testing.T) []alertRule {
	var file struct{ Groups []struct{ Rules []alertRule } }
	require.NoError(t, yaml.Unmarshal([]byte(fileOf(t, alertRules)), &file))
	require.Len(t, file.Groups, 1)
	return file.Groups[0].Rules
}

func TestEachAlertFiresWhenItShould(t *testing.T) {
	t.Parallel()
	promtool(t, "check", "rules", "--lint-fatal", alertRules)
	promtool(t, "test", "rules", alertCases)
	for _, rule := range readAlerts(t) {
		assert.Contains(t, fileOf(t, alertCases), `alertname="`+rule.Alert+`"`, "every alert has a case")
	}
}

func dashboardQueries(t *testing.T) (queries []string) {
	var dashboard struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	require.NoError(t, json.Unmarshal([]byte(fileOf(t, repository, "cmd/subledger/deploy/dashboard.json")), &dashboard))
	variables := strings.NewReplacer("$instance", "node", "$__rate_interval", "5m")
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			queries = append(queries, variables.Replace(target.Expr))
		}
	}
	require.NotEmpty(t, queries)
	return queries
}

// Prometheus's own engine runs the queries on what a node that has served no call reports.
func TestTheAlertsAndTheDashboardFindTheirSeriesOnANewNode(t *testing.T) {
	t.Parallel()
	v := emptyVenue(t)
	v.addNode(servingMetrics)
	var scraped map[string]float64
	eventually(t, "a scrape has a sample of Postgres", func() bool {
		scraped = v.scrape(0)
		_, sampled := scraped["subledger_oldest_unsent_mail_seconds"]
		return sampled
	})

	var series, checks []params
	documented := regexp.MustCompile(`subledger_\w+`).FindAllString(fileOf(t, repository, "docs/monitoring.md"), -1)
	for spelt, value := range scraped {
		name, labels, _ := strings.Cut(strings.TrimSuffix(spelt, "}"), "{")
		series = append(series, params{"series": name + `{instance="node",` + labels + "}", "values": fmt.Sprintf("%f+0x5", value)})
		if strings.HasPrefix(name, "subledger_") {
			assert.Contains(t, documented, histogramPart.ReplaceAllString(name, ""), "docs/monitoring.md names every metric")
		}
	}
	queries := dashboardQueries(t)
	for _, rule := range readAlerts(t) {
		queries = append(queries, selector.FindAllString(rule.Expr, -1)...)
	}
	for _, query := range queries {
		checks = append(checks, params{"eval_time": "5m", "expr": "count(" + query + ") > bool 0", "exp_samples": []params{{"value": 1}}})
	}
	path := filepath.Join(t.TempDir(), "queries.yml")
	cases := params{"tests": []params{{"interval": "1m", "input_series": series, "promql_expr_test": checks}}}
	require.NoError(t, os.WriteFile(path, mustHave(yaml.Marshal(cases)), 0o600))
	promtool(t, "test", "rules", path)
}

var (
	selector      = regexp.MustCompile(`subledger_\w+(\{.*?\})?`)
	histogramPart = regexp.MustCompile(`_(bucket|sum|count)$`)
)
