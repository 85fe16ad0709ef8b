// Code generated from the operation table by go test ./rpc -update. DO NOT EDIT.

/** @type {Record<string, string>} */
export const retryRules = {
  "getEvents": "readOnly", "getSubAccounts": "readOnly", "freezeSubAccounts": "idempotent", "activateSubAccounts": "never", "signOutSubAccounts": "idempotent",
  "getAcl": "readOnly", "setAcl": "never", "createSubAccount": "never", "resendInvitation": "never", "getAccount": "readOnly", "transfer": "withKey",
  "transferBatch": "withKey", "moveFunds": "withKey", "getBalances": "readOnly", "getOutcomes": "readOnly", "withdraw": "withKey",
  "cancelWithdrawal": "idempotent", "getDepositAddresses": "readOnly", "getTransactions": "readOnly", "getOrders": "readOnly", "getTrades": "readOnly",
  "getWithdrawals": "readOnly", "getAuditLog": "readOnly", "getStatement": "readOnly", "operator.getBooks": "readOnly", "operator.adjust": "idempotent",
  "createApiKey": "never", "getApiKeys": "readOnly", "updateApiKey": "never", "revokeApiKey": "never", "getHeldKeys": "readOnly", "useKey": "never",
  "operator.createKey": "never", "operator.getKeys": "readOnly", "operator.updateKey": "never", "operator.revokeKey": "never", "getPolicy": "readOnly",
  "setPolicy": "never", "cancelPolicyChange": "never", "getTrustedAddresses": "readOnly", "addTrustedAddress": "never", "removeTrustedAddress": "never",
  "approveWithdrawal": "idempotent", "createWebhook": "never", "getWebhooks": "readOnly", "updateWebhook": "never", "rotateWebhookSecret": "never",
  "deleteWebhook": "never", "getInvitation": "readOnly", "confirmEmail": "never", "signIn": "never", "signOut": "never", "requestPasswordReset": "never",
  "resetPassword": "never", "changePassword": "never", "beginTwoFactor": "never", "confirmTwoFactor": "never", "disableTwoFactor": "never",
  "setSecurity": "never", "getCurrencies": "readOnly", "getSymbols": "readOnly", "getTime": "readOnly", "operator.createAccount": "never",
  "operator.getAccounts": "readOnly", "operator.setAccount": "never", "operator.setEmail": "never", "operator.resendInvitation": "never",
  "operator.resetTwoFactor": "never", "operator.resetSecurity": "never", "operator.getAccountKeys": "readOnly", "operator.revokeAccountKey": "never",
  "operator.getBalances": "readOnly", "operator.getAuditLog": "readOnly", "operator.getSettings": "readOnly", "operator.setReferenceCurrency": "never",
  "operator.setCurrency": "never", "operator.setNetwork": "never", "operator.setRate": "never", "operator.setSymbol": "never",
  "operator.setVerificationLevel": "never", "operator.setFeeSchedule": "never", "operator.setDepositAddress": "never", "operator.deposit": "idempotent",
  "operator.getWithdrawals": "readOnly", "operator.claimWithdrawals": "never", "operator.settleWithdrawal": "idempotent",
  "operator.rejectWithdrawal": "idempotent", "operator.openOrder": "idempotent", "operator.cancelOrder": "idempotent", "operator.reportFills": "idempotent",
  "operator.getOrders": "readOnly",
};

/** The parameters that are amounts, in lower case. */
export const amountParams = new Set([
  "amount", "approvalabove", "dailylimit", "fixed", "maker", "minwithdrawal", "price", "quantity", "rate", "taker", "volume", "withdrawalfee",
  "withdrawallimit",
]);
