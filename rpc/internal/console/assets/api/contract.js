// Code generated from the operation table by go test ./rpc -update. DO NOT EDIT.

/** @typedef {"transfer" | "move" | "deposit" | "withdrawal" | "reserve" | "release" | "trade" | "fee" | "adjustment"} EntryType */
export const entryTypes = ["transfer", "move", "deposit", "withdrawal", "reserve", "release", "trade", "fee", "adjustment"];

/** @typedef {"open" | "filled" | "cancelled"} OrderStatus */
export const orderStatuses = ["open", "filled", "cancelled"];

/** @typedef {"pending" | "processing" | "success" | "failed" | "cancelled"} WithdrawalStatus */
export const withdrawalStatuses = ["pending", "processing", "success", "failed", "cancelled"];
