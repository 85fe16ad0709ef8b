package store

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// familyHead is a family, and the last event that its row names.
type familyHead struct {
	ID core.AccountID
	logPosition
}

// familiesAtOnce is how many families one query lists.
const familiesAtOnce = 10_000

const selectHeads = `SELECT id, seq, changed_at FROM families `

func (v *verifier) scope() familySet {
	if v.Family != nil {
		return oneFamily(*v.Family)
	}
	return everyFamily
}

// estimate sets the total for the progress.
func (v *verifier) estimate(ctx context.Context, withOutcomes bool) error {
	var families, pages int64
	err := v.conn.QueryRow(ctx, `
		SELECT count(*), least(coalesce(sum(seq), 0), 1e15)::bigint, pg_relation_size('outcomes') / current_setting('block_size')::bigint
		FROM families WHERE `+v.scope().has("id")).Scan(&families, &v.total, &pages)
	if err == nil && families == 0 && v.Family != nil {
		return fmt.Errorf("it has no family %d; give the id of a super account", *v.Family)
	}
	for id, mark := range v.reached.Families {
		if v.Family == nil || id == int64(*v.Family) {
			v.total -= mark.Seq
		}
	}
	if withOutcomes && v.Family == nil {
		v.total += pages * pageCost
	} else if withOutcomes {
		v.total += v.total * pageCost / outcomesInPage
	}
	return err
}

// stillHas reports whether a family's log has the event of an earlier run.
func (v *verifier) stillHas(ctx context.Context, family core.AccountID, at logPosition) (found bool, err error) {
	if at.Seq == 0 {
		return true, nil
	}
	err = v.conn.QueryRow(ctx, `SELECT EXISTS (SELECT FROM events WHERE family_id = $1 AND seq = $2 AND time = $3)`,
		int64(family), at.Seq, at.Time).Scan(&found)
	return found, err
}

// forgetGoneFamilies takes the families that no longer have a row out of the checkpoint, and returns them in order.
func (v *verifier) forgetGoneFamilies(ctx context.Context) (gone []core.AccountID, err error) {
	for known := range slices.Chunk(slices.Sorted(maps.Keys(v.reached.Families)), familiesAtOnce) {
		rows, _ := v.conn.Query(ctx, `
			SELECT id FROM unnest($1::bigint[]) AS id WHERE `+v.scope().has("id")+`
			EXCEPT SELECT id FROM families WHERE id BETWEEN $2 AND $3
			ORDER BY id`, known, known[0], known[len(known)-1]) // Appending reports the error.
		if gone, err = pgx.AppendRows(gone, rows, pgx.RowTo[core.AccountID]); err != nil {
			return nil, err
		}
	}
	for _, id := range gone {
		delete(v.reached.Families, int64(id))
	}
	v.report.Rewound += int64(len(gone))
	return gone, nil
}

// checkGone looks for rows that outlived their families. A restore leaves none.
func (v *verifier) checkGone(ctx context.Context, gone []core.AccountID) error {
	for ids := range slices.Chunk(gone, familiesAtOnce) {
		families := familySet{first: ids[0], last: ids[len(ids)-1], only: ids}
		if _, err := v.checkStep(ctx, &step{families: families, last: true, opening: new(carried)}, false); err != nil {
			return err
		}
	}
	return nil
}

// readRates reads the venue's log, so that each step has only its newest events left to read.
func (v *verifier) readRates(ctx context.Context) error {
	rates := &v.reached.Rates
	valid, err := v.stillHas(ctx, core.Venue, rates.logPosition)
	if !valid {
		*rates = rateHistory{}
	}
	for before := int64(math.MinInt64); err == nil && rates.Seq >= before+spanSeqs; {
		before = rates.Seq
		var extended rateHistory
		err = v.inSnapshot(ctx, func(tx pgx.Tx) (err error) {
			extended, err = rates.extend(ctx, tx, spanSeqs)
			return err
		})
		if err == nil {
			*rates = extended
		}
	}
	if isBadData(err) {
		return nil // The first step meets it too, and reports it.
	}
	return err
}

// checkFamilies checks each large family in steps of its own, and the small ones between them in groups. From the
// start, the groups cover every id, so that they find the rows of a family that does not exist.
func (v *verifier) checkFamilies(ctx context.Context, fromStart bool) error {
	// A family costs a step as much as some events do, and a step of its own as much as some thousands.
	const familyCost = 32
	var (
		scope   = v.scope()
		group   = familySet{first: scope.first}
		members []core.AccountID
		size    int64
	)
	checkGroup := func(last core.AccountID) (err error) {
		if group.last = last; !fromStart {
			group.only = members
		}
		if len(members) > 0 || fromStart && group.first <= last {
			_, err = v.checkStep(ctx, &step{families: group, last: true, opening: new(carried)}, false)
		}
		group, members, size = familySet{first: last + 1}, nil, 0
		return err
	}
	for unlisted, more := scope, true; more; {
		rows, _ := v.conn.Query(ctx, selectHeads+`WHERE `+unlisted.has("id")+` ORDER BY id LIMIT $1`, familiesAtOnce)
		heads, err := pgx.CollectRows(rows, scanFamilyHead) // It reports the query's error too.
		if err != nil {
			return err
		}
		more = len(heads) == familiesAtOnce
		for _, head := range heads {
			unlisted.first = head.ID + 1
			from, unchanged, err := v.startOf(ctx, head)
			switch {
			case err != nil || unchanged:
			case head.Seq > v.BatchSize/8:
				if fromStart {
					err = checkGroup(head.ID - 1)
					group.first++
				}
				err = errors.Join(err, v.checkLarge(ctx, head, from))
			default:
				members, size = append(members, head.ID), size+head.Seq+familyCost
				if size >= v.BatchSize {
					err = checkGroup(head.ID)
				}
			}
			if err != nil {
				return err
			}
		}
	}
	return checkGroup(scope.last)
}

func scanFamilyHead(row pgx.CollectableRow) (head familyHead, err error) {
	err = row.Scan((*int64)(&head.ID), &head.Seq, &head.Time)
	return head, err
}

// startOf returns where the checks of a family begin, and whether the checkpoint has all of it.
func (v *verifier) startOf(ctx context.Context, head familyHead) (from familyMark, unchanged bool, err error) {
	mark, known := v.reached.Families[int64(head.ID)]
	if known && mark.Seq == head.Seq && mark.Time.Equal(head.Time) {
		return mark, true, nil
	}
	valid, err := v.stillHas(ctx, head.ID, mark.logPosition)
	if err == nil && !valid {
		v.report.Rewound++
	}
	if !valid || mark.Carried == nil {
		v.total += mark.Seq
		mark = familyMark{Carried: new(carried)}
	}
	return mark, false, err
}

// checkLarge follows a family's log to its head. The head moves meanwhile, so it goes on in short steps for as long as
// it gains on the writers, and the last step takes what is left.
func (v *verifier) checkLarge(ctx context.Context, head familyHead, from familyMark) error {
	after, opening := from.Seq, from.Carried
	for goal, behind := head.Seq, head.Seq-after; ; {
		s := &step{families: oneFamily(head.ID), after: after, opening: opening}
		end := (after/v.BatchSize + 1) * v.BatchSize // So that a step ends soon after a span of the summaries does.
		if end >= goal {
			var now int64
			if err := v.conn.QueryRow(ctx, `SELECT coalesce(max(seq), 0) FROM families WHERE id = $1`, int64(head.ID)).Scan(&now); err != nil {
				return err
			}
			v.total += now - goal
			s.last = end >= now || now-after > behind
			goal, behind = now, (now-after)*3/4
		}
		if !s.last {
			// The events of one call have one time, and are checked together.
			err := v.conn.QueryRow(ctx, `
				SELECT coalesce((
					SELECT seq - 1 FROM events
					WHERE family_id = $1 AND seq > $2 AND time IS DISTINCT FROM (SELECT time FROM events WHERE family_id = $1 AND seq = $2)
					ORDER BY seq LIMIT 1), 0)`, int64(head.ID), end).Scan(&s.upTo)
			if err != nil {
				return err
			}
			s.last = s.upTo == 0
		}
		closing, err := v.checkStep(ctx, s, true)
		if err != nil || s.last || closing == nil {
			return err
		}
		after, opening = s.upTo, closing
	}
}

// stepResult is what a step found.
type stepResult struct {
	faults           [][]string // By check.
	closing          *carried
	heads            []familyHead // Only in a last step.
	events, balances int64
}

// checkStep runs a step, and adds it to the report. It returns what the step carries on, or nil if it was cut short.
func (v *verifier) checkStep(ctx context.Context, s *step, carries bool) (*carried, error) {
	var result stepResult
	err := v.inSnapshot(ctx, func(tx pgx.Tx) (err error) {
		s.tx = tx
		result, err = v.runChecks(ctx, s, carries)
		return err
	})
	for i, faults := range result.faults {
		v.addFaults(&v.found[i], faults)
	}
	if isBadData(err) {
		v.addFaults(&v.unreadable, []string{fmt.Sprintf("%s: a stored value cannot be read, so its checks were cut short: %q", s.families, err)})
		return nil, nil //nolint:nilnil // The run goes on with the next family.
	}
	if err != nil {
		return nil, err
	}
	v.reached.Rates = s.rates
	for _, head := range result.heads {
		if head.ID != core.Venue {
			v.report.Families++
		}
		if v.Checkpoint != nil {
			v.reached.Families[int64(head.ID)] = familyMark{head.logPosition, result.closing}
		}
	}
	v.report.Events += result.events
	v.report.Balances += result.balances
	v.advance(result.events)
	return result.closing, nil
}

func (v *verifier) runChecks(ctx context.Context, s *step, carries bool) (result stepResult, err error) {
	if s.rates, err = v.reached.Rates.extend(ctx, s.tx, math.MaxInt64); err != nil {
		return result, err
	}
	if carries {
		if result.closing, err = s.carry(ctx); err != nil {
			return result, err
		}
	}
	for _, c := range v.checks {
		var faults []string
		if s.last || c.everyStep {
			if faults, err = c.run(ctx, s); err != nil {
				return result, err
			}
		}
		result.faults = append(result.faults, faults)
	}
	counts := s.query(ctx, `SELECT (SELECT count(*) FROM step_events), (SELECT count(*) FROM balances WHERE @last::boolean)`, nil)
	if _, err = pgx.ForEachRow(counts, []any{&result.events, &result.balances}, func() error { return nil }); err != nil || !s.last {
		return result, err
	}
	result.heads, err = pgx.CollectRows(s.query(ctx, selectHeads, nil), scanFamilyHead)
	return result, err
}

// isBadData reports whether Postgres failed on a stored value, such as a record that is not of its type's form.
func isBadData(err error) bool {
	const dataException = "22"
	return strings.HasPrefix(sqlState(err), dataException)
}
