// Code generated from the operation table by go test ./rpc -update. DO NOT EDIT.

import type { Call } from "./index.js";

/** An exact decimal, such as "0.1". Never convert it to a number, which loses digits. */
export type Amount = string;
export type AccountStatus = "new" | "active" | "disable";
export type Change =
  | "inherited" | "security" | "fees" | "invitation" | "password" | "twoFactorBegun" | "twoFactor" | "depositAddress" | "signedOut" | "apiKeysLockedOut"
  | "signInsLockedOut" | "email" | "heldKeys";
export type EntryType = "transfer" | "move" | "deposit" | "withdrawal" | "reserve" | "release" | "trade" | "fee" | "adjustment";
export type EventMethod = "balance" | "status" | "acl" | "profile" | "key" | "order" | "trade" | "withdrawal" | "policy" | "trustedAddress" | "webhook";
export type KeyKind = "secret" | "ed25519" | "signIn" | "staff";
export type OrderSide = "buy" | "sell";
export type OrderStatus = "open" | "filled" | "cancelled";
export type PauseReason = "request" | "failing" | "gone" | "newEpoch";
export type Reason =
  | "unknown_currency" | "unknown_symbol" | "unauthenticated" | "bad_credentials" | "replayed_signature" | "key_expired" | "bad_token" | "clock_skew"
  | "ip_not_allowed" | "origin_not_allowed" | "missing_scope" | "account_frozen" | "account_disabled" | "email_unconfirmed" | "not_verified"
  | "not_super_account" | "withdrawals_disabled" | "withdrawals_held" | "address_not_trusted" | "two_factor_required" | "bad_otp" | "insufficient_funds"
  | "invalid_parameter" | "withdrawal_limit" | "key_limit" | "no_rate" | "limit_reached" | "account_not_found" | "key_not_found" | "order_not_found"
  | "withdrawal_not_found" | "address_not_found" | "webhook_not_found" | "unknown_route" | "wrong_http_method" | "email_taken" | "address_taken"
  | "idempotency_conflict" | "order_closed" | "wrong_state" | "resync_required" | "too_large" | "parse_error" | "invalid_request" | "unknown_method"
  | "positional_params" | "rate_limited" | "internal_error" | "unavailable" | "outcome_unknown";
export type Scope = "read" | "transfer" | "withdraw" | "manage" | "keys" | "approve" | "crm" | "custody" | "engine" | "finance";
export type Wallet = "main" | "trading";
export type WithdrawalStatus = "pending" | "processing" | "success" | "failed" | "cancelled";

export interface ACL { subAccountId: number; isWithdrawEnabled: boolean; description: string }
export interface AccountSummary {
  id: number; email: string; status: AccountStatus; subAccountStatus?: "invited" | "active" | "frozen" | "frozen-invited"; isWithdrawEnabled: boolean;
  description: string; disabledByOperator: boolean;
}
export interface AclChange { superAccountId: number; seq: number; time: string; subAccountId: number; isWithdrawEnabled: boolean; description: string }
export interface Approval { needed: number; approvedBy: number[]; expiresAt: string }
export interface AuditRecord {
  id: string; seq: number; time: string; action: string; actor: "account" | "operator" | "commandLine" | "service"; actorAccountId: number | null;
  key: string | null; ip: string | null; event: string; record: Record<string, unknown>; keyLabel: string | null; holderAccountId: number | null;
  keyKind: KeyKind | null;
}
export interface BalanceChange {
  superAccountId: number; seq: number; time: string; transactionId: string; type: EntryType; amount: Amount; currency: string; fromAccountId: number | null;
  toAccountId: number | null; clientTransferId: string | null; balances: BalanceRow[]; reference?: string; memo?: string;
}
export interface BalanceRow { accountId: number; wallet: Wallet; currency: string; available: Amount; reserved: Amount }
export interface BatchReceipt { transactionIds: string[]; seq: number; replayed: boolean }
export interface Currency { currency: string; name: string; precision: number; rate: Amount | null }
export interface CurrencyNetwork { network: string; withdrawalFee: Amount; minWithdrawal: Amount; addressPattern: string; withdrawalsEnabled: boolean }
export interface DepositAddress { accountId: number; currency: string; address: string; paymentId: string; network: string }
export interface FeeSchedule { trading: TradingTier[]; withdrawal: WithdrawalTier[] }
export interface GroupFees { userGroup: string; trading: TradingTier[]; withdrawal: WithdrawalTier[] }
export interface Invitation { email: string; invitedBy: string | null; expiresAt: string }
export interface KeyOutcome { clientTransferId: string; id: string | null; time: string | null; refusal: Reason | null }
export interface KeyRecord {
  key: string; accountId?: number; kind: KeyKind; label: string; scopes: Scope[]; accountIds: number[] | null; ips: string[]; expiresAt: string | null;
  publicKey?: string; createdByKey: string | null; createdAt: string; revoked: boolean; holderAccountId?: number; dailyLimit?: Amount; dailyUsed?: Amount;
}
export interface Level { level: number; withdrawalLimit: Amount }
export interface ListedCurrency { currency: string; name: string; precision: number; rate: Amount | null; networks: CurrencyNetwork[] }
export interface LoggedIn { accountId: number | null; superAccountId: number | null; scopes: Scope[] }
export interface Order {
  id: string; accountId: number; reference: string; symbol: string; side: OrderSide; status: OrderStatus; quantity: Amount; price: Amount;
  filledQuantity: Amount; reserved: Amount; reservedCurrency: string; maxFeeRate: Amount; createdAt: string; updatedAt: string; confirmCancel?: boolean;
  cancelRequested?: boolean;
}
export interface PendingChange {
  field: "trustedAddressesOnly" | "delaySeconds" | "approvalAbove" | "approvalsNeeded" | "trustedAddress" | "approver"; value: string; requestedAt: string;
  activeAt: string;
}
export interface Policy {
  trustedAddressesOnly: boolean; delaySeconds: number; approvalAbove: Amount | null; approvalsNeeded: number; pending: PendingChange[];
  withdrawalsHeldSince: string | null; withdrawalsHeldUntil: string | null;
}
export interface ProfileChange {
  superAccountId: number; seq: number; time: string; accountId: number; change: Change; verificationLevel: number; userGroup: string; maxSubAccounts: number;
  security: Security; twoFactorEnabled?: boolean; depositAddress?: DepositAddress; fees?: FeeSchedule;
}
export interface Receipt { transactionId: string; seq: number; replayed: boolean; amount?: Amount }
export interface Security { ips: string[]; signInLifetimeSeconds: number }
export interface ServerTime { time: string; timestamp: number }
export interface Session { token: string; accountId: number; superAccountId: number; expiresAt: string }
export interface Settings { referenceCurrency: string; currencies: ListedCurrency[]; symbols: Symbol[]; verificationLevels: Level[]; feeSchedules: GroupFees[] }
export interface Snapshot {
  superAccountId: number; seq: number; time: string; accounts: SnapshotAccount[]; orders: Order[]; withdrawals: Withdrawal[]; last: boolean;
}
export interface Statement { summary: StatementTotals[]; lines: StatementLine[] }
export interface StatementLine {
  transactionId: string; time: string; type: EntryType; currency: string; amount: Amount; balance: Amount; counterpartyAccountId: number | null;
  memo: string | null; reference: string | null; clientTransferId: string | null;
}
export interface StatementTotals { currency: string; opening: Amount; credits: Amount; debits: Amount; closing: Amount }
export interface StatusChange {
  superAccountId: number; seq: number; time: string; accountId: number; email: string; status: AccountStatus; isWithdrawEnabled: boolean; description: string;
  disabledByOperator: boolean; subAccountStatus?: "invited" | "active" | "frozen" | "frozen-invited";
}
export interface Subscribed { epoch: string; seq: number; resumed: boolean; accountIds?: number[] }
export interface Symbol { symbol: string; baseCurrency: string; quoteCurrency: string }
export interface Trade {
  id: string; accountId: number; reference: string; orderId: string; orderReference: string; symbol: string; side: OrderSide; quantity: Amount; price: Amount;
  cost: Amount; fee: Amount; feeCurrency: string; maker: boolean; createdAt: string;
}
export interface TradingTier { volume: Amount; maker: Amount; taker: Amount }
export interface Transaction {
  id: string; seq: number; type: EntryType; fromAccountId: number | null; toAccountId: number | null; fromWallet: Wallet | null; toWallet: Wallet | null;
  amount: Amount; currency: string; clientTransferId: string | null; reference: string | null; time: string; memo: string | null;
}
export interface TrustedAddress {
  id: string; currency: string; address: string; network: string; paymentId: string; label: string; automatic: boolean; createdAt: string; activeAt: string;
  removed: boolean;
}
export interface TwoFactorSetup { secret: string; uri: string; qrCode: string }
export interface VenueBook { currency: string; custody: Amount; customers: Amount; fees: Amount; market: Amount }
export interface WebhookChange {
  superAccountId: number; seq: number; time: string; id: string; accountId: number; createdByKey: string | null; accountIds: number[] | null;
  methods: EventMethod[] | null; paused: boolean; pauseReason: PauseReason | null; createdAt: string; origin: string; deleted: boolean;
}
export interface WebhookRecord {
  id: string; accountId: number; createdByKey: string | null; accountIds: number[] | null; methods: EventMethod[] | null; paused: boolean;
  pauseReason: PauseReason | null; createdAt: string; url: string; epoch: string; deliveredSeq: number; lastError: string | null; failingSince: string | null;
  nextAttemptAt: string | null;
}
export interface Withdrawal {
  id: string; accountId: number; requestedBy: number; status: WithdrawalStatus; amount: Amount; fee: Amount; currency: string; value: Amount; address: string;
  paymentId: string; network: string; clientTransferId: string | null; createdAt: string; updatedAt: string; txHash?: string; failureReason?: string;
  memo?: string; approval?: Approval;
}
export interface WithdrawalReceipt { id: string; status: WithdrawalStatus; amount: Amount; fee: Amount; seq: number; replayed: boolean; approval?: Approval }
export interface WithdrawalTier { currency: string; volume: Amount; fixed: Amount; rate: Amount }
export interface WithdrawalUse { limit: Amount; used: Amount; remaining: Amount }
export interface Dossier extends AccountSummary {
  superAccountId: number; twoFactorEnabled: boolean; verificationLevel: number; userGroup: string; maxSubAccounts: number; security: Security;
  createdAt: string;
}
export interface KeyChange extends KeyRecord { superAccountId: number; seq: number; time: string }
export interface NewKey extends KeyRecord { secret?: string }
export interface NewWebhook extends WebhookRecord { secret: string }
export interface OrderChange extends Order { superAccountId: number; seq: number; time: string }
export interface OrderReceipt extends Order { replayed: boolean; currentStatus: OrderStatus }
export interface PolicyChange extends Policy { superAccountId: number; seq: number; time: string }
export interface SnapshotAccount extends AccountSummary { balances: BalanceRow[] }
export interface TradeChange extends Trade { superAccountId: number; seq: number; time: string }
export interface TradeReceipt extends Trade { replayed: boolean }
export interface TrustedAddressChange extends TrustedAddress { superAccountId: number; seq: number; time: string }
export interface WithdrawalChange extends Withdrawal { superAccountId: number; seq: number; time: string }
export interface Profile extends Dossier {
  referenceCurrency: string; withdrawalLimit: WithdrawalUse; withdrawalVolume: Amount; withdrawalFees: WithdrawalTier[]; tradingVolume: Amount;
  tradingFee: TradingTier; epoch: string; seq: number; keyLimit?: WithdrawalUse;
}
export interface SetAclAclItem { subAccountId: number; isWithdrawEnabled?: boolean; description: string }
export interface TransferBatchTransfersItem { fromAccountId: number; toAccountId: number; amount: Amount; currency: string; memo?: string }
export interface OperatorSetFeeScheduleTradingItem { volume?: Amount; maker: Amount; taker: Amount }
export interface OperatorSetFeeScheduleWithdrawalItem { currency: string; volume?: Amount; fixed?: Amount; rate?: Amount }
export interface OperatorReportFillsFillsItem { reference: string; orderReference: string; quantity: Amount; price: Amount; maker: boolean }

export type Notification =
  | { method: "balance"; params: BalanceChange } | { method: "status"; params: StatusChange } | { method: "acl"; params: AclChange }
  | { method: "profile"; params: ProfileChange } | { method: "key"; params: KeyChange } | { method: "order"; params: OrderChange }
  | { method: "trade"; params: TradeChange } | { method: "withdrawal"; params: WithdrawalChange } | { method: "policy"; params: PolicyChange }
  | { method: "trustedAddress"; params: TrustedAddressChange } | { method: "webhook"; params: WebhookChange };

export interface Methods {
  /** Pages through the stream, and can wait for the next event. */
  getEvents: Call<{ since: number; accountIds?: readonly number[]; superAccountId?: number; epoch?: string; limit?: number; wait?: number }, Notification[]>;
  /** Lists the sub-accounts. */
  getSubAccounts: Call<{ after?: number; limit?: number }, AccountSummary[]>;
  /** Freezes sub-accounts, all or none. */
  freezeSubAccounts: Call<{ ids: readonly number[] }, boolean>;
  /** Lifts a freeze. Withdrawals stay off. */
  activateSubAccounts: Call<{ ids: readonly number[] }, boolean>;
  /** Ends every password sign-in of sub-accounts. Their API keys go on working. */
  signOutSubAccounts: Call<{ ids: readonly number[] }, boolean>;
  /** Shows whether sub-accounts may withdraw. */
  getAcl: Call<{ subAccountIds: readonly number[] }, ACL[]>;
  /** Switches withdrawals and sets descriptions. Switching on also needs the scope withdraw. */
  setAcl: Call<{ subAccountIds?: readonly number[]; isWithdrawEnabled?: boolean; description?: string; acl?: readonly SetAclAclItem[] }, ACL[]>;
  /** Creates a sub-account and mails its invitation. */
  createSubAccount: Call<{ email: string; description?: string }, AccountSummary>;
  /** Mails a fresh invitation, and voids the one before. */
  resendInvitation: Call<{ accountId: number }, boolean>;
  /** Shows an account with all that it inherits, and the family's limits and fees. */
  getAccount: Call<{ accountId?: number }, Profile>;
  /** Moves funds between the main wallets of two members. */
  transfer: Call<{
    fromAccountId: number; toAccountId: number; amount: Amount; currency: string; memo?: string; clientTransferId?: string; upTo?: boolean;
  }, Receipt>;
  /** Makes transfers in order, all or none. */
  transferBatch: Call<{ transfers: readonly TransferBatchTransfersItem[]; clientTransferId?: string }, BatchReceipt>;
  /** Moves funds between an account's two wallets. */
  moveFunds: Call<{
    from: Wallet; to: Wallet; amount: Amount; currency: string; accountId?: number; clientTransferId?: string; memo?: string; upTo?: boolean;
  }, Receipt>;
  /** Lists balances, as they are or as they were. */
  getBalances: Call<{ accountIds?: readonly number[]; currency?: string; at?: string | Date; atSeq?: number; format?: "json" | "csv" }, BalanceRow[]>;
  /** Shows what became of the calling account's idempotency keys. One that has no outcome is left out. */
  getOutcomes: Call<{ clientTransferIds: readonly string[] }, KeyOutcome[]>;
  /** Asks for a withdrawal, with a 2FA code of the caller unless the address is an automatic one. */
  withdraw: Call<{
    amount: Amount; currency: string; address: string; accountId?: number; paymentId?: string; network?: string; otp?: string; clientTransferId?: string;
    memo?: string; includeFee?: boolean;
  }, WithdrawalReceipt>;
  /** Cancels a pending withdrawal. An approver can cancel one that needs approval. */
  cancelWithdrawal: Call<{ id: string }, Withdrawal>;
  /** Lists an account's deposit addresses. */
  getDepositAddresses: Call<{ accountId?: number; currency?: string }, DepositAddress[]>;
  /** Pages through the journal. */
  getTransactions: Call<{
    accountIds?: readonly number[]; currency?: string; type?: EntryType; clientTransferId?: string; after?: string; limit?: number; sort?: "asc" | "desc";
    from?: string | Date; till?: string | Date; format?: "json" | "csv"; ids?: readonly string[]; reference?: string; superAccountId?: number;
  }, Transaction[]>;
  /** Pages through orders. */
  getOrders: Call<{
    accountIds?: readonly number[]; symbol?: string; after?: string; limit?: number; sort?: "asc" | "desc"; from?: string | Date; till?: string | Date;
    format?: "json" | "csv"; status?: OrderStatus; id?: string; reference?: string;
  }, Order[]>;
  /** Pages through trades. */
  getTrades: Call<{
    accountIds?: readonly number[]; symbol?: string; after?: string; limit?: number; sort?: "asc" | "desc"; from?: string | Date; till?: string | Date;
    format?: "json" | "csv"; superAccountId?: number; id?: string; reference?: string;
  }, Trade[]>;
  /** Pages through withdrawals. */
  getWithdrawals: Call<{
    accountIds?: readonly number[]; currency?: string; status?: WithdrawalStatus; after?: string; limit?: number; sort?: "asc" | "desc"; from?: string | Date;
    till?: string | Date; format?: "json" | "csv"; id?: string; reference?: string;
  }, Withdrawal[]>;
  /** Pages through every change, with who made it, with which key and from where. */
  getAuditLog: Call<{
    accountIds?: readonly number[]; after?: string; limit?: number; sort?: "asc" | "desc"; from?: string | Date; till?: string | Date; format?: "json" | "csv";
  }, AuditRecord[]>;
  /** Shows an account's totals for a period, and a page of its lines with their running balance. */
  getStatement: Call<{
    from: string | Date; till: string | Date; accountId?: number; currency?: string; after?: string; limit?: number; format?: "json" | "csv";
    superAccountId?: number;
  }, Statement>;
  /** Issues a key. Only this reply shows its secret. */
  createApiKey: Call<{
    label: string; scopes: readonly Scope[]; accountId?: number; accountIds?: readonly number[]; ips?: readonly string[]; expiresAt?: string | Date;
    publicKey?: string; dailyLimit?: Amount; holderAccountId?: number; otp?: string;
  }, NewKey>;
  /** Lists keys. */
  getApiKeys: Call<{ accountId?: number }, KeyRecord[]>;
  /** Changes a key. Narrowing it narrows the keys that it made. */
  updateApiKey: Call<{
    key: string; label?: string; scopes?: readonly Scope[]; accountIds?: readonly number[]; ips?: readonly string[]; expiresAt?: string | Date;
    unset?: readonly ("accountIds" | "ips" | "expiresAt" | "dailyLimit")[]; dailyLimit?: Amount; otp?: string;
  }, KeyRecord>;
  /** Revokes a key, and the keys that it made. */
  revokeApiKey: Call<{ key: string; otp?: string }, boolean>;
  /** Lists the staff keys that the caller holds. */
  getHeldKeys: Call<{}, KeyRecord[]>;
  /** Exchanges the holder's sign-in for a token of a staff key. It ends with that sign-in. */
  useKey: Call<{ key: string }, Session>;
  /** Shows the family's policy as it is in force, and the changes that wait. */
  getPolicy: Call<{}, Policy>;
  /** Changes the family's policy. Tightening takes effect at once, and loosening waits for the delay. For the owner. */
  setPolicy: Call<{
    trustedAddressesOnly?: boolean; delaySeconds?: number; approvalAbove?: Amount; approvalsNeeded?: number; unset?: readonly "approvalAbove"[]; otp?: string;
  }, Policy>;
  /** Cancels every change, address and approver that waits. For the super account's sign-in, and any approver. */
  cancelPolicyChange: Call<{}, Policy>;
  /** Lists the family's trusted addresses, with those that wait. */
  getTrustedAddresses: Call<{ currency?: string }, TrustedAddress[]>;
  /** Trusts an address, once the delay has passed. For the owner. */
  addTrustedAddress: Call<{
    currency: string; address: string; label: string; network?: string; paymentId?: string; automatic?: boolean; otp?: string;
  }, TrustedAddress>;
  /** Removes a trusted address, and cancels the withdrawals that are pending to it. For the owner. */
  removeTrustedAddress: Call<{ id: string; otp?: string }, boolean>;
  /** Approves a withdrawal, with a 2FA code of the staff key's holder. */
  approveWithdrawal: Call<{ id: string; otp?: string }, Withdrawal>;
  /** Has events posted to a URL, in order and at least once. Only this reply shows its secret. */
  createWebhook: Call<{ url: string; accountIds?: readonly number[]; methods?: readonly EventMethod[]; since?: number }, NewWebhook>;
  /** Lists webhooks, with how far each has got. */
  getWebhooks: Call<{ after?: string; limit?: number }, WebhookRecord[]>;
  /** Changes a webhook's URL, moves its cursor, or pauses or resumes it. */
  updateWebhook: Call<{ id: string; url?: string; since?: number; paused?: boolean }, WebhookRecord>;
  /** Gives a webhook a new secret. For 24 hours, its calls are signed with the old one too. */
  rotateWebhookSecret: Call<{ id: string }, NewWebhook>;
  /** Deletes a webhook. */
  deleteWebhook: Call<{ id: string }, boolean>;
  /** Shows whom an invitation is for, and who sent it. It is a POST, so that the token stays out of URLs. */
  getInvitation: Call<{ token: string }, Invitation>;
  /** Accepts an invitation and sets the first password. */
  confirmEmail: Call<{ token: string; password: string }, AccountSummary>;
  /** Exchanges an email, a password and a 2FA code for a bearer token. */
  signIn: Call<{ email: string; password: string; otp?: string }, Session>;
  /** Ends the caller's sign-in. */
  signOut: Call<{}, boolean>;
  /** Mails a reset link, if the email has an account. */
  requestPasswordReset: Call<{ email: string }, boolean>;
  /** Sets a new password with a reset link, and ends every sign-in. */
  resetPassword: Call<{ token: string; password: string }, AccountSummary>;
  /** Changes the password, and ends the other sign-ins. */
  changePassword: Call<{ password: string; newPassword: string }, boolean>;
  /** Makes a secret for an authenticator app, and its QR code as a data: URL. */
  beginTwoFactor: Call<{}, TwoFactorSetup>;
  /** Switches 2FA on, given a code of the new secret. */
  confirmTwoFactor: Call<{ otp: string }, boolean>;
  /** Switches 2FA off, given a code. */
  disableTwoFactor: Call<{ otp: string }, boolean>;
  /** Sets the family's IP allow-list and sign-in lifetime. For a super account. */
  setSecurity: Call<{ ips?: readonly string[]; signInLifetimeSeconds?: number; otp?: string }, Security>;
  /** Lists the currencies, with their networks. */
  getCurrencies: Call<{}, ListedCurrency[]>;
  /** Lists the markets. */
  getSymbols: Call<{}, Symbol[]>;
  /** Shows the clock that signatures are checked against. */
  getTime: Call<{}, ServerTime>;
}

export interface OperatorMethods {
  /** Shows, for each currency, what the gateway should hold, what is owed to customers, the fees earned and the net of trades. */
  getBooks: Call<{ at?: string | Date }, VenueBook[]>;
  /** Corrects an account's balance with a new entry, once for each reference. */
  adjust: Call<{
    accountId: number; currency: string; amount: Amount; direction: "credit" | "debit"; against: "custody" | "fees"; reference: string; memo: string;
    wallet?: Wallet;
  }, Receipt>;
  /** Issues an operator key. */
  createKey: Call<{ label: string; scopes: readonly Scope[]; ips?: readonly string[]; expiresAt?: string | Date; publicKey?: string }, NewKey>;
  /** Lists the operator keys. */
  getKeys: Call<{}, KeyRecord[]>;
  /** Changes an operator key. */
  updateKey: Call<{
    key: string; label?: string; scopes?: readonly Scope[]; ips?: readonly string[]; expiresAt?: string | Date;
    unset?: readonly ("accountIds" | "ips" | "expiresAt" | "dailyLimit")[];
  }, KeyRecord>;
  /** Revokes an operator key, and the keys that it made. */
  revokeKey: Call<{ key: string }, boolean>;
  /** Creates a regular account and mails its invitation. */
  createAccount: Call<{ email: string; verificationLevel?: number; userGroup?: string }, Dossier>;
  /** Finds accounts in any family. */
  getAccounts: Call<{
    accountId?: number; superAccountId?: number; email?: string; after?: number; limit?: number; depositAddress?: string; paymentId?: string;
    emailContains?: string; superOnly?: boolean;
  }, Dossier[]>;
  /** Disables or enables an account, or sets what its family inherits. */
  setAccount: Call<{ accountId: number; status?: "active" | "disable"; verificationLevel?: number; userGroup?: string; maxSubAccounts?: number }, Dossier>;
  /** Changes an account's email. It tells the old address, voids any open link, and ends the account's sign-ins. */
  setEmail: Call<{ accountId: number; email: string }, Dossier>;
  /** Mails a fresh invitation. */
  resendInvitation: Call<{ accountId: number }, boolean>;
  /** Clears a lost 2FA, and ends the account's sign-ins. */
  resetTwoFactor: Call<{ accountId: number }, boolean>;
  /** Returns a family's security settings to their defaults. */
  resetSecurity: Call<{ accountId: number }, Security>;
  /** Lists the API keys of any account. */
  getAccountKeys: Call<{ accountId: number }, KeyRecord[]>;
  /** Revokes an API key of any account, and the keys that it made. */
  revokeAccountKey: Call<{ accountId: number; key: string }, boolean>;
  /** Lists the balances of any account, as they are or as they were. */
  getBalances: Call<{ accountId: number; currency?: string; at?: string | Date; atSeq?: number; format?: "json" | "csv" }, BalanceRow[]>;
  /** Pages through a family's audit trail, or the venue's own. */
  getAuditLog: Call<{
    superAccountId?: number; accountIds?: readonly number[]; after?: string; limit?: number; sort?: "asc" | "desc"; from?: string | Date; till?: string | Date;
    format?: "json" | "csv";
  }, AuditRecord[]>;
  /** Shows the currencies, symbols, levels and fee schedules. */
  getSettings: Call<{}, Settings>;
  /** Chooses the currency of limits and volumes, before any currency is defined. */
  setReferenceCurrency: Call<{ currency: string }, boolean>;
  /** Defines or changes a currency. */
  setCurrency: Call<{ currency: string; precision: number; name?: string; rate?: Amount }, Currency>;
  /** Defines or changes a network of a currency. From then on, a withdrawal of the currency must fit one of its networks. */
  setNetwork: Call<{
    currency: string; network: string; withdrawalFee?: Amount; minWithdrawal?: Amount; addressPattern?: string; withdrawalsEnabled?: boolean;
  }, CurrencyNetwork>;
  /** Sets a currency's worth in the reference currency. */
  setRate: Call<{ currency: string; rate: Amount }, Currency>;
  /** Defines a market. */
  setSymbol: Call<{ symbol: string; baseCurrency: string; quoteCurrency: string }, Symbol>;
  /** Sets a level's withdrawal limit for a rolling 24 hours. */
  setVerificationLevel: Call<{ level: number; withdrawalLimit: Amount }, Level>;
  /** Sets the fees of a user group or of one super account. */
  setFeeSchedule: Call<{
    userGroup?: string; accountId?: number; trading?: readonly OperatorSetFeeScheduleTradingItem[];
    withdrawal?: readonly OperatorSetFeeScheduleWithdrawalItem[];
  }, FeeSchedule>;
  /** Assigns a deposit address. */
  setDepositAddress: Call<{ accountId: number; currency: string; address: string; paymentId?: string; network?: string }, DepositAddress>;
  /** Credits a main wallet, once for each reference. */
  deposit: Call<{ accountId: number; amount: Amount; currency: string; reference: string }, Receipt>;
  /** Lists withdrawals in every family: the unsettled, unless a status is given. */
  getWithdrawals: Call<{
    status?: WithdrawalStatus; after?: string; limit?: number; currency?: string; network?: string; superAccountId?: number;
  }, Withdrawal[]>;
  /** Hands out the oldest pending withdrawals, each once only. It can wait for one. */
  claimWithdrawals: Call<{ limit?: number; currency?: string; network?: string; superAccountId?: number; wait?: number }, Withdrawal[]>;
  /** Reports how a claimed withdrawal ended. */
  settleWithdrawal: Call<{ id: string; status: "success" | "failed"; txHash?: string; failureReason?: string }, Withdrawal>;
  /** Stops a pending withdrawal, and returns its funds. */
  rejectWithdrawal: Call<{ id: string; failureReason: string }, Withdrawal>;
  /** Reserves funds for an order, once for each reference. */
  openOrder: Call<{
    accountId: number; reference: string; symbol: string; side: OrderSide; quantity: Amount; price: Amount; confirmCancel?: boolean;
  }, OrderReceipt>;
  /** Closes an order and releases what it holds. */
  cancelOrder: Call<{ reference: string }, Order>;
  /** Settles fills, all or none, each once for its reference. */
  reportFills: Call<{ fills: readonly OperatorReportFillsFillsItem[]; balanced?: boolean }, TradeReceipt[]>;
  /** Pages through orders in every family: the open ones, unless a status is given. It can wait for one. */
  getOrders: Call<{ cancelRequested?: boolean; accountId?: number; status?: OrderStatus; after?: string; limit?: number; wait?: number }, Order[]>;
}
