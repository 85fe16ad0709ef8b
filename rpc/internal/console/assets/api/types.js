// The console's names for the types of the client. Every amount is a decimal string. No page loads this file.

/** @import * as api from "../client/index.js" */

/**
 * @typedef {{token: string} | {key: string, secret: string}} Credentials
 * @typedef {{accountId: number, superAccountId: number, scopes: api.Scope[], accountIds?: number[]}} Identity
 *   The operator's ids are 0. If accountIds is set, the caller sees only those accounts.
 * @typedef {Record<string, unknown>} Params
 *
 * @typedef {api.ACL} Acl
 * @typedef {Omit<api.AccountSummary, "id">} AccountStatus
 * @typedef {api.BalanceRow} Balance
 * @typedef {api.CurrencyNetwork} Network
 * @typedef {api.Currency & {networks?: Network[]}} Currency A node of the first release lists no networks.
 * @typedef {api.KeyRecord} Key
 * @typedef {api.Order} Order
 * @typedef {api.Policy} Policy
 * @typedef {api.Position} Position
 * @typedef {api.Profile} Profile
 * @typedef {api.Scope} Scope
 * @typedef {api.SnapshotAccount} SnapshotAccount
 * @typedef {api.Trade} Trade
 * @typedef {api.Transaction} Transaction
 * @typedef {api.TrustedAddress} TrustedAddress
 * @typedef {api.Wallet} Wallet
 * @typedef {api.Withdrawal} Withdrawal
 * @typedef {api.Notification} LedgerEvent
 */

/**
 * What a transaction and a balance notification have in common.
 * @typedef {Pick<Transaction, "type" | "fromAccountId" | "toAccountId" | "amount" | "currency" | "clientTransferId">
 *   & Partial<Pick<Transaction, "reference" | "memo">>} Entry
 */

/**
 * A changed record, from the stream or from the audit trail.
 * @typedef {Exclude<LedgerEvent, {method: "balance"}>
 *   | {method: "balance", params: Entry & {balances?: Balance[], toWallet?: Wallet | null}}} Change
 * @typedef {api.AuditRecord & {event: Change["method"]}} AuditRecord
 */

/**
 * @template {string} M
 * @typedef {api.Result<M>} Result
 */

export {};
