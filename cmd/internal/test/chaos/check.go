package main

import (
	"context"
	"fmt"
	"maps"
	"os"
	"strings"
	"time"

	"github.com/anishathalye/porcupine"
	"github.com/jackc/pgx/v5"

	"example.com/subledger/cmd/internal/test/rig"
	"example.com/subledger/cmd/internal/test/wire"
	"example.com/subledger/core"
)

// check compares what the clients saw with the ledger, once the writers have stopped.
func (r *run) check(ctx context.Context) error {
	conn, err := pgx.Connect(ctx, r.postgres.url())
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	for _, check := range []func(context.Context, *pgx.Conn) error{
		r.checkWebhooks, // It is first, since resuming a webhook is an event.
		r.checkOnce, r.checkFreezes, r.checkDesks, r.checkShown, r.checkHandedOut, r.engine.check,
	} {
		if err := check(ctx, conn); err != nil {
			return err
		}
	}

	for _, m := range r.nodes {
		log, err := os.ReadFile(m.LogPath)
		if err != nil {
			return err
		}
		for line := range strings.Lines(string(log)) {
			if strings.Contains(line, "level=ERROR") {
				r.violation(checkAnswers, "a node logged: %.400s", line)
			}
		}
	}

	r.count("Operations checked by porcupine", int64(len(r.history.operations)))
	if verdict := porcupine.CheckOperationsTimeout(smallModel.ToModel(), r.history.operations, 2*time.Minute); verdict != porcupine.Ok {
		r.violation(checkLinear, "porcupine's verdict on %d operations is %s", len(r.history.operations), verdict)
	}
	if _, err := rig.Verify(ctx, r.plan.binary, r.postgres.url()); err != nil {
		r.violation(checkVerify, "%.400s", err)
	}
	return nil
}

// checkOnce finds each acknowledged key in the journal at its seq, and nothing else there.
func (r *run) checkOnce(ctx context.Context, conn *pgx.Conn) error {
	var (
		key, kind string
		seq       int64
		found     = make([]int, len(r.bots))
	)
	rows, _ := conn.Query(ctx, `SELECT client_transfer_id, type, seq FROM events WHERE starts_with(client_transfer_id, $1)`, keyPrefix)
	counts := map[string]int64{}
	_, err := pgx.ForEachRow(rows, []any{&key, &kind, &seq}, func() error {
		var number, index int
		if _, err := fmt.Sscanf(key, keyPrefix+"%d-%d", &number, &index); err != nil {
			return err
		}
		switch told := r.bots[number].told[index]; told {
		case seq:
			found[number]++
			counts[kind]++
		case absent:
			r.violation(checkOnce, "%s was refused or answered 503, and is in the journal at seq %d", key, seq)
		default:
			r.violation(checkOnce, "%s was acknowledged at seq %d, and is in the journal at seq %d", key, told, seq)
		}
		return nil
	})
	r.count("Transfers acknowledged, and found once", counts["transfer"])
	r.count("Withdrawals acknowledged, and found once", counts["reserve"])

	for number, b := range r.bots {
		acknowledged := 0
		for _, told := range b.told {
			if told > 0 {
				acknowledged++
			}
		}
		if acknowledged != found[number] {
			r.violation(checkOnce, "bot %d had %d calls acknowledged, and the journal has %d of them", number, acknowledged, found[number])
		}
	}
	return err
}

// checkFreezes walks the log in order, looking for anything that an account did while it was frozen.
func (r *run) checkFreezes(ctx context.Context, conn *pgx.Conn) error {
	var (
		actor, subject core.AccountID
		seq            int64
		status         string
		frozenAt       = map[core.AccountID]int64{}
	)
	rows, _ := conn.Query(ctx, `
		SELECT seq, actor_account, to_account, CASE WHEN type = 'status' THEN record ->> 'status' ELSE '' END
		FROM events WHERE type = 'status' OR actor_account NOT IN (0, family_id) ORDER BY family_id, seq`)
	_, err := pgx.ForEachRow(rows, []any{&seq, &actor, &subject, &status}, func() error {
		if at := frozenAt[actor]; at > 0 {
			r.violation(checkFreeze, "account %d was frozen at seq %d, and wrote at seq %d", actor, at, seq)
		}
		if status == "disable" {
			frozenAt[subject] = seq
		} else if status != "" {
			delete(frozenAt, subject)
		}
		return nil
	})
	return err
}

// checkDesks waits for each desk to reach its family's head, and compares its balances with the table.
func (r *run) checkDesks(ctx context.Context, conn *pgx.Conn) error {
	for _, d := range r.desks {
		var head int64
		if err := conn.QueryRow(ctx, `SELECT seq FROM families WHERE id = $1`, d.family.Super.ID).Scan(&head); err != nil {
			return err
		}
		rows, _ := conn.Query(ctx, `
			SELECT account_id, wallet, currency, available::text, reserved::text FROM balances WHERE family_id = $1 AND account_id <> 0`,
			d.family.Super.ID)
		stored, err := pgx.CollectRows(rows, pgx.RowToStructByPos[core.BalanceRow])
		if err != nil {
			return err
		}
		waiting, cancel := context.WithTimeout(ctx, r.plan.timeLimit(recoveryTime))
		err = await(waiting, "it is level", func() bool {
			seq, whole := d.state()
			return whole && seq == head
		})
		if cancel(); err != nil || !maps.Equal(d.balances(), wire.Balances{}.Set(stored)) {
			seq, _ := d.state()
			r.violation(checkStream, "a desk of family %d is at seq %d of %d, or has other balances than the ledger", d.family.Super.ID, seq, head)
		}
		d.mu.Lock()
		events := d.events
		d.mu.Unlock()
		r.count("Events that desks received, each once and in order", events)
	}
	return nil
}
