package main

import (
	"context"
	"fmt"
)

const diskName = "Disk for a transfer, with its event, idempotency key and indexes"

// bytesEach returns how much the database grows for each piece of some work.
func (b *bench) bytesEach(ctx context.Context, work func() (int64, error)) (int64, error) {
	size := func() (bytes int64, err error) {
		err = b.sql.QueryRow(ctx, `SELECT pg_database_size(current_database())`).Scan(&bytes)
		return bytes, err
	}
	before, err := size()
	if err != nil {
		return 0, err
	}
	count, err := work()
	if err != nil {
		return 0, err
	}
	after, err := size()
	return (after - before) / count, err
}

func (b *bench) disk(ctx context.Context) error {
	each, err := b.bytesEach(ctx, func() (int64, error) { return b.fill(ctx, &b.hot, 300_000) })
	b.table.add(diskName, "under 500 bytes", each < 500, "%d bytes", each)
	return err
}

// engineDisk first rewrites the table of orders, so that no room that earlier rows have freed hides its growth.
func (b *bench) engineDisk(ctx context.Context) error {
	for _, row := range []struct {
		name string
		work *engineWork
		most int64
	}{{"Disk for a cancelled order", &cancelledOrders, 2000}, {"Disk for a match", &matches, 7000}} {
		if !b.only.MatchString(row.name) {
			continue
		}
		if _, err := b.sql.Exec(ctx, `VACUUM FULL orders`); err != nil {
			return err
		}
		each, err := b.bytesEach(ctx, func() (int64, error) {
			t := new(trial)
			defer t.close()
			if err := b.engineOn(ctx, row.work, b.few)(t); err != nil {
				return 0, err
			}
			count, _, err := b.drive(ctx, t, lasting(3*b.duration))
			return count, err
		})
		if err != nil {
			return err
		}
		b.table.add(row.name, fmt.Sprintf("at most %d KB", row.most/1000), each <= row.most, "%.2f KB", float64(each)/1000)
	}
	return nil
}
