package e2e_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// On a Unix socket these settings read as 0, so the test looks at who set them.
func TestANodesSessionsAskPostgresForKeepalives(t *testing.T) {
	v := newVenue(t, 1)
	v.sql(`
		CREATE TABLE asked (name text);
		CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
			INSERT INTO asked SELECT name FROM pg_settings WHERE starts_with(name, 'tcp_keepalives_') AND source = 'session';
			RETURN NULL;
		END $$;
		CREATE TRIGGER note AFTER INSERT ON events FOR EACH ROW EXECUTE FUNCTION note()`)
	v.super().must("transfer", pay(v.Super.ID, v.Subs[0].ID, "5"))
	assert.Equal(t, 3, v.countRows("asked"))
}
