package core

import "time"

// Status is the state that any account has.
type Status string

// The statuses of an account.
const (
	StatusNew      Status = "new"
	StatusActive   Status = "active"
	StatusDisabled Status = "disable"
)

// Values lists the statuses.
func (Status) Values() []Status { return []Status{StatusNew, StatusActive, StatusDisabled} }

// Family is what a super account's sub-accounts inherit. It is stored once, so it cannot drift.
type Family struct {
	ID                AccountID
	Disabled          bool // The operator disabled the super account.
	VerificationLevel int
	UserGroup         string
	MaxSubAccounts    int
	SubAccounts       int
	Security          Security
	Fees              FeeSchedule // The super account's own. What it lacks comes from the user group.

	ChangedAt Time      // Of its last event before the batch.
	Cleanups  []Cleanup // What earlier calls left to be done, oldest first.

	Policy   *Policy // Nil until it has had one. It is never changed in place.
	ReviewAt Time    // When something next happens under the policy with no call, if anything does.
}

// Security is a family's security settings.
type Security struct {
	IPs                   AllowList `json:"ips"`
	SignInLifetimeSeconds int       `json:"signInLifetimeSeconds"`
}

func (s Security) signInLifetime() time.Duration {
	return time.Duration(s.SignInLifetimeSeconds) * time.Second
}

const (
	defaultUserGroup             = "default"
	defaultMaxSubAccounts        = 10_000
	defaultSignInLifetimeSeconds = 12 * 60 * 60
)

func defaultSecurity() Security {
	return Security{IPs: AllowList{}, SignInLifetimeSeconds: defaultSignInLifetimeSeconds}
}

// Account is a super account or a sub-account. Its statuses are derived from independent facts, so
// that enabling can never undo a freeze, nor activating confirm an email.
type Account struct {
	Family          AccountID
	ID              AccountID
	Email           Email
	Confirmed       bool
	Frozen          bool // By its super account.
	Disabled        bool // By the operator. For a super account, see Family.Disabled.
	WithdrawEnabled bool
	Description     string
	CreatedAt       Time
	ACLChangedAt    Time

	PasswordHash string
	TwoFactor    TwoFactor
	Link         Link
}

// Member says which family an account is in.
type Member struct{ Family, Account AccountID }

func (a *Account) member() Member { return Member{Family: a.Family, Account: a.ID} }

// isSuper reports whether the account heads its family.
func (a *Account) isSuper() bool { return a.ID == a.Family }

func (a *Account) status(f *Family) Status {
	switch {
	case a.Frozen || a.Disabled || f.Disabled:
		return StatusDisabled
	case !a.Confirmed:
		return StatusNew
	default:
		return StatusActive
	}
}

func (a *Account) subAccountStatus() string {
	switch {
	case a.isSuper():
		return ""
	case a.Frozen && a.Confirmed:
		return "frozen"
	case a.Frozen:
		return "frozen-invited"
	case a.Confirmed:
		return "active"
	default:
		return "invited"
	}
}

// checkEnabled refuses an account that the operator disabled or its super account froze.
func (a *Account) checkEnabled(f *Family) error {
	switch {
	case a.Disabled || f.Disabled:
		return Refuse(AccountDisabled, "account %d is disabled; ask the venue", a.ID)
	case a.Frozen:
		return Refuse(AccountFrozen, "account %d is frozen; its super account can activate it", a.ID)
	}
	return nil
}

// checkActive refuses any account whose status is not active.
func (a *Account) checkActive(f *Family) error {
	if err := a.checkEnabled(f); err != nil {
		return err
	}
	if !a.Confirmed {
		return Refuse(EmailUnconfirmed, "account %d has not confirmed its email; follow the link in its invitation", a.ID)
	}
	return nil
}

// CheckKYC refuses a family whose super account has not passed KYC.
func (f *Family) CheckKYC() error {
	if f.VerificationLevel < 1 {
		return Refuse(NotVerified, "super account %d has not passed KYC; the venue must give it verification level 1 or more", f.ID)
	}
	return nil
}

// Standing is the part of an account that a list, a snapshot and a status event all show.
type Standing struct {
	Email              Email  `json:"email"`
	Status             Status `json:"status"`
	SubAccountStatus   string `json:"subAccountStatus,omitempty" oneof:"invited|active|frozen|frozen-invited"`
	IsWithdrawEnabled  bool   `json:"isWithdrawEnabled"`
	Description        string `json:"description"`
	DisabledByOperator bool   `json:"disabledByOperator"`
}

// AccountSummary is an account as lists show it.
type AccountSummary struct {
	ID AccountID `json:"id"`
	Standing
}

// Summary describes the account, which must be a member of f.
func (a *Account) Summary(f *Family) AccountSummary {
	return AccountSummary{a.ID, Standing{
		Email:              a.Email,
		Status:             a.status(f),
		SubAccountStatus:   a.subAccountStatus(),
		IsWithdrawEnabled:  a.WithdrawEnabled || a.isSuper(),
		Description:        a.Description,
		DisabledByOperator: a.Disabled || f.Disabled,
	}}
}

type statusRecord struct {
	AccountID AccountID `json:"accountId"`
	Standing
}

// announceStatus stores the account and emits its status.
func (t *turn) announceStatus(a Account) {
	t.Accounts.put(t, a.ID, a)
	t.emitStatus(&a)
}

func (t *turn) emitStatus(a *Account) {
	summary := a.Summary(t.family(a.Family))
	t.emit(Event{
		Family: a.Family, Method: "status", Account: a.ID,
		Revokes: summary.Status == StatusDisabled,
	}, statusRecord{a.ID, summary.Standing})
}
