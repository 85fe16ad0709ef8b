package store

import (
	"errors"
	"maps"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/subledger/core"
)

// Currencies, symbols, levels and fee schedules. Nodes cache them, and queueClockAndCatalog reads what is newer.
var catalogRecord = record{table: "catalog", checks: catalogChecks, save: saveSettings}

var catalogTable = newTable("catalog", "kind, name", func(s *core.Setting) []column {
	return []column{
		textColumn("kind", &s.Kind),
		textColumn("name", &s.Name),
		jsonColumn("value", &s.Value),
		intColumn("seq", &s.Seq),
	}
})

func saveSettings(stmts *pgx.Batch, book *core.Book) {
	if len(book.Settings) == 0 {
		return
	}
	latest := make(map[[2]string]core.Setting)
	for _, s := range book.Settings {
		latest[[2]string{s.Kind, s.Name}] = s
	}
	catalogTable.save(stmts, maps.Values(latest))
}

// cachedCatalog is the committed catalogue as this node last saw it.
type cachedCatalog struct {
	epoch string
	*core.Catalog
}

// errNewEpoch says that the cached catalogue came from another history. It has been dropped, so the
// round trip can be made again.
var errNewEpoch = errors.New("the database has a new epoch")

// queueClockAndCatalog reads the book's clock, epoch, vault and catalogue. Only the settings newer than the cached
// catalogue travel, so every transaction sees the current one for the price of an index probe.
func (s *Store) queueClockAndCatalog(stmts *pgx.Batch, book *core.Book) {
	cached, asked := s.catalog.Load(), time.Now()
	stmts.Queue(`
		SELECT epoch, date_trunc('milliseconds', clock_timestamp()), CASE WHEN seq > $1 THEN settings_after($1) END, seq, `+selectMasterKey+`
		FROM epoch, (SELECT coalesce((SELECT seq FROM catalog ORDER BY seq DESC LIMIT 1), 0) AS seq OFFSET 0) AS newest`, cached.Seq,
	).QueryRow(func(row pgx.Row) error {
		var (
			now      time.Time
			settings []core.Setting
			seq      int64
			key      string
		)
		err := row.Scan(&book.Epoch, &now, &settings, &seq, &key)
		if err != nil {
			return err
		}
		if book.Vault, err = s.vaultFor(core.MasterKeyID(key)); err != nil {
			return err
		}
		s.setClock(book, now, asked)
		s.noteKnown(book, core.MasterKeyID(key), asked)
		if cached.Seq > 0 && cached.epoch != book.Epoch {
			s.catalog.CompareAndSwap(cached, &cachedCatalog{Catalog: core.NewCatalog()})
			return errNewEpoch
		}
		if len(settings) == 0 {
			book.Catalog = cached.Catalog
			return nil
		}
		settings[0].Seq = seq
		if book.Catalog, err = cached.With(settings...); err == nil {
			s.catalog.CompareAndSwap(cached, &cachedCatalog{book.Epoch, book.Catalog})
		}
		return err
	})
}

// noteSettings caches the catalogue that a committed batch has changed.
func (s *Store) noteSettings(book *core.Book) {
	if len(book.Settings) == 0 {
		return
	}
	if cached := s.catalog.Load(); cached.epoch == book.Epoch && cached.Seq < book.Catalog.Seq {
		s.catalog.CompareAndSwap(cached, &cachedCatalog{book.Epoch, book.Catalog})
	}
}
