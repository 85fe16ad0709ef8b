package store

import (
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// The venue has its side of the books inside each family, so that no row is hot for the whole service. They are added up here.

// Books returns the venue's books at a time, inclusive. With no time, or one that is still to come, they are the present ones.
func (s *Store) Books(ctx context.Context, request *core.Request, at core.Time) ([]core.VenueBook, error) {
	if !at.IsZero() {
		ended, err := s.AwaitPeriod(ctx, at)
		if err != nil {
			return nil, err
		}
		if ended {
			return s.pastBooks(ctx, request, Page{Till: at}.end())
		}
	}
	var totals []balanceRow
	err := s.Read(ctx, request, func(r *Reader) (err error) {
		totals, err = list(r, scanBalance, `
			SELECT 0, 0, currency, wallet, sum(available)::text, '0'
			FROM families, LATERAL (SELECT * FROM balances WHERE family_id = id AND account_id = 0 OFFSET 0) AS own
			GROUP BY currency, wallet`)
		return err
	})
	books := core.VenueBooks{}
	addTo(books, totals)
	return books.List(), err
}

func addTo(books core.VenueBooks, rows []balanceRow) {
	for _, b := range rows {
		books.Add(b.Currency, b.Wallet, b.Available)
	}
}

// familiesPerRead keeps each read of the past books short. A period that has ended is the same in every snapshot.
const familiesPerRead = 200

func (s *Store) pastBooks(ctx context.Context, request *core.Request, end time.Time) ([]core.VenueBook, error) {
	var (
		books = core.VenueBooks{}
		after core.AccountID
		epoch string
	)
	for {
		var (
			points []logPoint
			rows   []balanceRow
		)
		err := s.Read(ctx, request, func(r *Reader) (err error) {
			if after != 0 && r.At.Epoch != epoch {
				return core.Refuse(core.Unavailable, "the database was replaced while the books were read; ask again").After(time.Second)
			}
			epoch = r.At.Epoch
			points, err = list(r, pgx.RowToStructByPos[logPoint], `
				SELECT id, CASE WHEN changed_at < $1 THEN seq ELSE first_seq_at(id, $1) - 1 END, seq,
				       coalesce((SELECT m.seq FROM summary_marks AS m WHERE family_id = id), 0)
				FROM families WHERE id > $2 ORDER BY id LIMIT $3`, end, after, familiesPerRead)
			if err == nil {
				rows, err = r.venueAt(points)
			}
			return err
		})
		if err != nil {
			return nil, err
		}
		addTo(books, rows)
		if len(points) < familiesPerRead {
			return books.List(), nil
		}
		after = points[len(points)-1].Family
	}
}

// venueAt returns the venue's balances in some families, at their points.
func (r *Reader) venueAt(points []logPoint) ([]balanceRow, error) {
	present := func(points []logPoint) ([]balanceRow, error) {
		families := convert(points, func(p logPoint) int64 { return int64(p.Family) })
		return list(r, scanBalance, balancesByMember, families, make([]int64, len(families)))
	}
	changed := slices.DeleteFunc(slices.Clone(points), func(p logPoint) bool { return p.Seq == p.Head })
	quiet, err := present(slices.DeleteFunc(slices.Clone(points), func(p logPoint) bool { return p.Seq != p.Head }))
	if err != nil || len(changed) == 0 {
		return quiet, err
	}
	rows, err := present(changed)
	if err == nil {
		rows, err = r.balancesAt(rows, core.View{core.Venue}, changed...)
	}
	return append(quiet, rows...), err
}
