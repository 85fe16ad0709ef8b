// The shapes of the public API, for the type check. Every amount is a decimal string. No page loads this file.

/** @import { EntryType, OrderStatus, WithdrawalStatus } from "./contract.js" */

/**
 * @typedef {"read" | "transfer" | "withdraw" | "manage" | "keys"} Scope Those that the console can use.
 * @typedef {"main" | "trading"} Wallet
 * @typedef {{token: string} | {key: string, secret: string}} Credentials
 * @typedef {{accountId: number, superAccountId: number, scopes: Scope[], accountIds?: number[]}} Identity
 *   If accountIds is set, the caller sees only those accounts.
 * @typedef {{network: string, withdrawalFee: string, minWithdrawal: string, withdrawalsEnabled: boolean}} Network
 * @typedef {{currency: string, name: string, precision: number, rate: string | null, networks?: Network[]}} Currency
 *   A node of the first release lists no networks.
 * @typedef {{accountId: number, wallet: Wallet, currency: string, available: string, reserved: string}} Balance
 * @typedef {{currency: string, address: string, paymentId: string, network: string}} DepositAddress
 * @typedef {{subAccountId: number, isWithdrawEnabled: boolean, description: string}} Acl
 * @typedef {Record<string, unknown>} Params
 */

/**
 * @typedef {object} AccountStatus
 * @property {string} email
 * @property {"new" | "active" | "disable"} status
 * @property {"invited" | "frozen-invited" | "active" | "frozen"} [subAccountStatus]
 * @property {boolean} isWithdrawEnabled
 * @property {string} description
 * @property {boolean} disabledByOperator
 *
 * @typedef {AccountStatus & {id: number}} Summary
 */

/**
 * @typedef {object} Profile
 * @property {number} id
 * @property {string} email
 * @property {boolean} twoFactorEnabled
 * @property {number} verificationLevel
 * @property {string} userGroup
 * @property {number} maxSubAccounts
 * @property {{ips: string[], signInLifetimeSeconds: number}} security
 * @property {string} referenceCurrency
 * @property {{limit: string, used: string, remaining: string}} withdrawalLimit
 * @property {{currency: string, fixed: string, rate: string}[]} withdrawalFees
 * @property {string} withdrawalVolume
 * @property {string} tradingVolume
 * @property {{maker: string, taker: string}} tradingFee
 */

/**
 * @typedef {object} Entry
 * @property {EntryType} type
 * @property {number | null} fromAccountId
 * @property {number | null} toAccountId
 * @property {string} amount
 * @property {string} currency
 * @property {string | null} clientTransferId
 * @property {string | null} [reference]
 * @property {string | null} [memo]
 *
 * @typedef {Entry & {id: string, time: string, fromWallet: Wallet | null, toWallet: Wallet | null}} Transaction
 */

/**
 * @typedef {object} OrderFields
 * @property {string} id
 * @property {number} accountId
 * @property {string} reference
 * @property {string} symbol
 * @property {"buy" | "sell"} side
 * @property {string} quantity
 * @property {string} price
 * @property {string} createdAt
 *
 * @typedef {OrderFields & {status: OrderStatus, filledQuantity: string, cancelRequested?: boolean}} Order
 * @typedef {OrderFields & {cost: string, fee: string, feeCurrency: string, maker: boolean}} Trade
 */

/**
 * @typedef {object} Withdrawal
 * @property {string} id
 * @property {number} accountId
 * @property {number} requestedBy
 * @property {WithdrawalStatus} status
 * @property {string} amount
 * @property {string} fee
 * @property {string} currency
 * @property {string} address
 * @property {string} paymentId
 * @property {string} network
 * @property {string} createdAt
 * @property {string} [txHash]
 * @property {string} [failureReason]
 * @property {string} [memo]
 * @property {Approval} [approval]
 *
 * @typedef {{needed: number, approvedBy: number[], expiresAt: string}} Approval
 * @typedef {{pending: object[], withdrawalsHeldUntil: string | null}} Policy
 * @typedef {{address: string, createdAt: string, activeAt: string, removed: boolean}} TrustedAddress
 */

/**
 * @typedef {object} Key
 * @property {string} key
 * @property {number} accountId
 * @property {"secret" | "ed25519" | "signIn" | "staff"} kind
 * @property {string} label
 * @property {(Scope | "approve")[]} scopes
 * @property {number[] | null} accountIds
 * @property {string[]} ips
 * @property {string | null} expiresAt
 * @property {string} createdAt
 * @property {boolean} revoked
 * @property {number} [holderAccountId]
 * @property {string} [dailyLimit]
 */

/**
 * @typedef {object} AuditRecord
 * @property {string} id
 * @property {string} time
 * @property {string} action
 * @property {"account" | "operator" | "commandLine" | "service"} actor
 * @property {number | null} actorAccountId
 * @property {string | null} key
 * @property {string | null} ip
 * @property {Change["method"]} event
 * @property {object} record
 * @property {string | null} [keyLabel]
 * @property {number | null} [holderAccountId]
 */

/**
 * A changed record.
 * @typedef {{method: "balance", params: Entry & {balances?: Balance[], toWallet?: Wallet | null}}
 *   | {method: "status", params: AccountStatus & {accountId: number}}
 *   | {method: "acl", params: Acl}
 *   | {method: "profile", params: {accountId: number, change: string, twoFactorEnabled?: boolean}}
 *   | {method: "key", params: Key}
 *   | {method: "order", params: Order}
 *   | {method: "trade", params: Trade}
 *   | {method: "policy", params: Policy}
 *   | {method: "trustedAddress", params: TrustedAddress}
 *   | {method: "withdrawal", params: Withdrawal}} Change
 *
 * @typedef {{params: {seq: number, time: string}}} WithSeq
 * @typedef {Change & WithSeq} LedgerEvent
 * @typedef {Summary & {balances: Balance[]}} SnapshotAccount
 * @typedef {{method: "snapshot", params: {accounts: SnapshotAccount[], last: boolean}}
 *   | {method: "heartbeat"} | {method: "shutdown"}} ControlMessage
 * @typedef {LedgerEvent | ControlMessage & WithSeq} ServerMessage
 * @typedef {{epoch: string, seq: number}} Position
 */

/**
 * The result type of each method whose result the console reads.
 * @typedef {object} Results
 * @property {Identity | {accountId: null}} login
 * @property {Position & {accountIds?: number[]}} subscribe
 * @property {Profile} getAccount
 * @property {Summary[]} getSubAccounts
 * @property {Summary} createSubAccount
 * @property {Currency[]} getCurrencies
 * @property {{symbol: string}[]} getSymbols
 * @property {DepositAddress[]} getDepositAddresses
 * @property {LedgerEvent[]} getEvents
 * @property {Key[]} getApiKeys
 * @property {Key & {secret?: string}} createApiKey
 * @property {{secret: string, qrCode: string}} beginTwoFactor
 */

/**
 * @template {string} M
 * @typedef {M extends keyof Results ? Results[M] : unknown} Result
 */

export {};
