// Shapes of the public API, for the type check. No page loads this file.

/** @import { EntryType } from "../api/contract.js" */

/**
 * @typedef {{currency: string, opening: string, credits: string, debits: string, closing: string}} StatementTotals
 * @typedef {{transactionId: string, time: string, type: EntryType, currency: string, amount: string, balance: string,
 *   counterpartyAccountId: number | null, memo: string | null, reference: string | null, clientTransferId: string | null}} StatementLine
 * @typedef {{summary: StatementTotals[], lines: StatementLine[]}} Statement
 */

export {};
