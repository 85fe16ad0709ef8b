package store

import "example.com/subledger/core"

// loggedAccounts is what the status events say of each account. A disabled super account that confirms its
// email gets no status that shows it, but is the author of the event. Only a demo account starts out active.
var loggedAccounts = `
	SELECT family_id, to_account AS id, max(seq) AS last_seq, min(time) AS created_at,
	       (array_agg(r.email ORDER BY seq DESC))[1] AS email,
	       (array_agg(r.status ORDER BY seq))[1] = 'active' AS is_demo,
	       bool_or(r.status = 'active' OR r."subAccountStatus" IN ('active', 'frozen') OR actor_account = to_account) IS TRUE AS confirmed,
	       (array_agg(r."subAccountStatus" ORDER BY seq DESC))[1] IN ('frozen', 'frozen-invited') IS TRUE AS frozen,
	       (array_agg(r."disabledByOperator" ORDER BY seq DESC))[1] AS shown_disabled,
	       (array_agg(r.description ORDER BY seq))[1] AS first_description
	FROM ` + changes("status", `email text, status text, "subAccountStatus" text, "disabledByOperator" boolean, description text`) + `
	GROUP BY 1, 2`

var accountChecks = []check{
	rebuild{
		table: "accounts", key: "family_id, id", place: `format('family %s, account %s', family_id, id)`,
		columns: `email, confirmed, frozen, disabled, withdraw_enabled, description, created_at, acl_changed_at,
			has_password, has_otp_secret, has_otp_pending`,
		stored: `
			SELECT *, password_hash <> '' AS has_password, otp_secret IS NOT NULL AS has_otp_secret, otp_pending IS NOT NULL AS has_otp_pending
			FROM accounts`,
		tolerated: map[string]string{
			// A status shows that the account or its family is disabled, and not which. So the account's own flag
			// is known once it has been announced in a family that is enabled.
			"disabled": `logged.disabled IS NULL`,
			// These are by the real clock, and the log's time may be ahead of it.
			"created_at":     `stored.created_at < logged.created_at`,
			"acl_changed_at": `stored.acl_changed_at < logged.acl_changed_at`,
		},
		logged: `
			WITH members AS (` + loggedAccounts + `), acls AS (
				SELECT DISTINCT ON (family_id, to_account) family_id, to_account AS id, time, r.*
				FROM ` + changes("acl", `"isWithdrawEnabled" boolean, description text`) + `
				ORDER BY family_id, to_account, seq DESC
			), two_factor AS (
				SELECT DISTINCT ON (family_id, to_account) family_id, to_account AS id, r.*
				FROM ` + changes("profile", `change text, "twoFactorEnabled" boolean`) + `
				WHERE r.change IN ('twoFactor', 'twoFactorBegun')
				ORDER BY family_id, to_account, seq DESC
			)
			SELECT a.family_id, a.id, a.email, a.confirmed, a.frozen, a.created_at, a.confirmed AS has_password,
			       CASE WHEN a.id = a.family_id OR NOT a.shown_disabled THEN false
			            WHEN NOT super.shown_disabled AND a.last_seq > super.last_seq THEN true END AS disabled,
			       coalesce(acls."isWithdrawEnabled", false) AS withdraw_enabled,
			       coalesce(acls.description, a.first_description) AS description,
			       coalesce(acls.time, a.created_at) AS acl_changed_at,
			       coalesce(two_factor."twoFactorEnabled", a.is_demo) AS has_otp_secret,
			       two_factor.change IS NOT DISTINCT FROM 'twoFactorBegun' AS has_otp_pending
			FROM members AS a
			LEFT JOIN acls USING (family_id, id)
			LEFT JOIN two_factor USING (family_id, id)
			LEFT JOIN members AS super ON super.id = a.family_id`,
	}.check(),

	computedInGo(func(email string) string { return core.Email(email).Folded() }, `
		SELECT format('family %s, account %s: folded_email is %s, which is not its email in lower case',
		              family_id, id, `+quoted("folded_email")+`), email, folded_email
		FROM accounts`),
}

var familyChecks = []check{
	rebuild{
		table: "families", key: "id", place: `format('family %s', id)`,
		columns: `changed_at, disabled, verification_level, user_group, max_sub_accounts, sub_accounts, allow_list,
			sign_in_lifetime_seconds, fees`,
		stored: `SELECT *, coalesce(ips, '{}') AS allow_list FROM families`,
		// The level and the group that a family starts with are not in the log until its first profile event.
		tolerated: map[string]string{"verification_level": `logged.verification_level IS NULL`, "user_group": `logged.user_group IS NULL`},
		// Every profile event shows what the family inherits, but only a shared one changes it. With none, the
		// family has the defaults.
		logged: `
			WITH members AS (
				SELECT family_id AS id, count(*) - 1 AS sub_accounts, bool_or(shown_disabled AND id = family_id) AS disabled
				FROM (` + loggedAccounts + `) AS members GROUP BY family_id
			), inherited AS (
				SELECT DISTINCT ON (family_id) family_id AS id, r.*
				FROM ` + changes("profile", `"verificationLevel" integer, "userGroup" text, "maxSubAccounts" integer, security jsonb`) + `
				ORDER BY family_id, CASE WHEN shared THEN -seq ELSE seq END
			), schedules AS (
				SELECT DISTINCT ON (family_id) family_id AS id, r.fees
				FROM ` + changes("profile", `fees jsonb`) + ` WHERE r.fees IS NOT NULL
				ORDER BY family_id, seq DESC
			), rebuilt AS (
				SELECT id, disabled, "verificationLevel" AS verification_level, "userGroup" AS user_group,
				       coalesce("maxSubAccounts", greatest(10000, sub_accounts)) AS max_sub_accounts, sub_accounts,
				       ARRAY(SELECT jsonb_array_elements_text(nullif(security -> 'ips', 'null')))::cidr[] AS allow_list,
				       coalesce((security ->> 'signInLifetimeSeconds')::integer, 12 * 60 * 60) AS sign_in_lifetime_seconds, fees
				FROM members LEFT JOIN inherited USING (id) LEFT JOIN schedules USING (id)
				UNION ALL
				SELECT id, false, 0, '', 0, 0, '{}', 0, NULL FROM venue
			)
			SELECT *, coalesce((SELECT time FROM events WHERE family_id = rebuilt.id ORDER BY seq DESC LIMIT 1), 'epoch') AS changed_at
			FROM rebuilt`,
	}.check(),

	checkPolicies,
}

var keyChecks = []check{
	rebuild{
		table: "keys", key: "id", place: `format('key %s of account %s', ` + keyText("id") + `, coalesce(logged.account_id, stored.account_id))`,
		columns: `family_id, account_id, kind, label, scopes, account_ids, allow_list, expires_at, public_key, made_by, created_at, narrowed,
			first_seq, holder, daily_limit`,
		stored: `
			SELECT *, coalesce(ips, '{}') AS allow_list, CASE kind WHEN 'ed25519' THEN encode(material, 'hex') END AS public_key,
			       ` + laterColumn("keys", "seq", "bigint") + ` AS first_seq, nullif(` + laterColumn("keys", "holder_id", "bigint") + `, 0) AS holder,
			       ` + laterColumn("keys", "limits", "jsonb") + ` ->> ` + keyText("id") + ` AS daily_limit
			FROM keys OFFSET 0`,
		// A sign-in is cut short, and deleted once it has expired, with no event.
		tolerated: map[string]string{
			"expires_at": `logged.` + isSignIn + ` AND stored.expires_at < logged.expires_at`,
			"first_seq":  `coalesce(stored.first_seq, 0) = 0`, // The first release did not store it.
		},
		mayBeMissing: `logged.` + isSignIn,
		logged: `
			SELECT * FROM (
				SELECT DISTINCT ON (id) ` + keyIDOf("r.key") + ` AS id, family_id, to_account AS account_id, r.kind, r.label, r.scopes,
				       r."accountIds" AS account_ids, r.ips AS allow_list, r."expiresAt" AS expires_at, r."publicKey" AS public_key,
				       coalesce(` + keyIDOf(`r."createdByKey"`) + `, 0) AS made_by, r."createdAt" AS created_at, min(seq) OVER its_events AS first_seq,
				       count(*) FILTER (WHERE revokes) OVER its_events AS narrowed, bool_or(r.revoked) OVER its_events AS revoked,
				       r."holderAccountId" AS holder, r."dailyLimit" AS daily_limit
				FROM ` + changes("key", `key text, kind text, label text, scopes text[], "accountIds" bigint[], ips cidr[],
					"expiresAt" timestamptz, "publicKey" text, "createdByKey" text, "createdAt" timestamptz, revoked boolean,
					"holderAccountId" bigint, "dailyLimit" text`) + `
				WINDOW its_events AS (PARTITION BY ` + keyIDOf("r.key") + `)
				ORDER BY id, seq DESC
			) AS keys WHERE NOT revoked`,
	}.check(),

	neverChange("events", "key", "key", "accountId, kind, publicKey, createdByKey, createdAt, holderAccountId"),

	checkKeyLimits,
}

// keyText is SQL for the text of a core.KeyID.
func keyText(id string) string { return `lpad(to_hex(` + id + `), 16, '0')` }

// keyIDOf is SQL for the number that the text of a core.KeyID stands for.
func keyIDOf(text string) string { return `('x' || ` + text + `)::bit(64)::bigint` }

var addressChecks = []check{
	rebuild{
		table: "deposit_addresses", key: "family_id, account_id, currency, network", columns: "address, payment_id",
		place: `format('family %s, account %s, deposit address for %s on the network %s', family_id, account_id, currency, ` + quoted("network") + `)`,
		logged: `
			SELECT DISTINCT ON (1, 2, 3, 4) family_id, to_account AS account_id,
			       (r."depositAddress" ->> 'currency') COLLATE "C" AS currency, (r."depositAddress" ->> 'network') COLLATE "C" AS network,
			       r."depositAddress" ->> 'address' AS address, r."depositAddress" ->> 'paymentId' AS payment_id
			FROM ` + changes("profile", `"depositAddress" json`) + ` WHERE r."depositAddress" IS NOT NULL
			ORDER BY 1, 2, 3, 4, seq DESC`,
	}.check(),
}

// Rates can change every second, so a setting is checked in the step that has its last event.
var catalogChecks = everyStep(
	rebuild{
		table: "catalog", key: "kind, name", columns: "value, seq", place: `format('the catalogue, %s %s', kind, ` + quoted("name") + `)`,
		stored: `
			SELECT catalog.* FROM venue CROSS JOIN catalog
			WHERE (seq > @after::bigint OR @after::bigint = 0) AND (seq <= @upTo::bigint OR @last::boolean)`,
		logged: `
			SELECT DISTINCT ON (r.kind, r.name) r.*, seq
			FROM ` + changesIn("step_events", "setting", `kind text, name text, value jsonb`) + `
			ORDER BY r.kind, r.name, seq DESC`,
		mayBeMissing: `NOT @last::boolean AND (kind, name) IN (SELECT kind, name FROM catalog WHERE seq > @upTo::bigint)`,
	}.check(),
)
