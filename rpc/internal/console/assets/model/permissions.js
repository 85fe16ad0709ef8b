/** @import { Identity, Key, Profile, Scope } from "../api/types.js" */
/** @import { Account, Family } from "./family.js" */

/** What the caller may do. It decides only what is offered: the server checks every call. */
export class CallerPermissions {
  #family;

  /**
   * @param {Identity} identity @param {Family} family @param {boolean} byPassword The caller signed in with a password.
   * @param {Profile} profile The caller's, or another member's if the API key does not cover the caller's account.
   */
  constructor(identity, family, byPassword, profile) {
    this.#family = family;
    this.id = identity.accountId;
    this.superId = identity.superAccountId;
    this.scopes = identity.scopes;
    this.byPassword = byPassword;
    this.isSuper = this.id === this.superId;
    /** Whether the API key is limited to some of the family's accounts. */
    this.limited = this.isSuper && identity.accountIds !== undefined;
    this.lacksTwoFactor = profile.id === this.id && !profile.twoFactorEnabled;
    this.lacksKyc = profile.verificationLevel < 1;
    this.verified = this.isSuper && !this.lacksTwoFactor && !this.lacksKyc;
  }

  /** @param {Scope} scope */
  has(scope) {
    return this.scopes.includes(scope);
  }

  get manages() {
    return this.verified && this.has("manage");
  }

  get creates() {
    return this.manages && !this.limited;
  }

  get transfers() {
    return this.has("transfer") && (!this.isSuper || (this.verified && this.#family.accounts.size > 1));
  }

  get paysSiblings() {
    return !this.isSuper && Boolean(this.#family.accounts.get(this.id)?.isWithdrawEnabled);
  }

  /** @param {Account} account */
  actsFor(account) {
    return account.id === this.id || (this.verified && account.state !== "disabled");
  }

  /** @param {Account} account */
  mayManage(account) {
    return this.manages && account.id !== this.id && account.state !== "disabled";
  }

  /** @param {Account} account */
  maySwitchWithdrawals(account) {
    return this.mayManage(account) && (account.isWithdrawEnabled || this.has("withdraw"));
  }

  /** @param {Account} account */
  mayMove(account) {
    return this.has("transfer") && this.actsFor(account);
  }

  /** @param {Account} account */
  mayWithdraw(account) {
    const allowed = this.isSuper ? account.state === "super" || account.state === "active" : account.isWithdrawEnabled;
    return allowed && this.has("withdraw") && this.actsFor(account) && !this.lacksTwoFactor && !this.lacksKyc;
  }

  /** @param {{accountId: number, requestedBy: number, status: string}} withdrawal */
  mayCancel({ accountId, requestedBy, status }) {
    const account = this.#family.accounts.get(accountId);
    const ours = this.isSuper || requestedBy === this.id;
    return status === "pending" && ours && this.has("withdraw") && account !== undefined && this.actsFor(account);
  }

  /** @param {Key} key @param {Key | undefined} own The API key in use. It cannot revoke a wider key. */
  mayRevoke(key, own) {
    const account = this.#family.accounts.get(key.accountId);
    if (key.accountId !== this.id && !(account && this.actsFor(account))) return false;
    if (!own) return true;
    const covered = key.accountIds ?? (key.accountId === this.superId ? null : [key.accountId]);
    return (
      key.scopes.every((scope) => scope !== "approve" && this.has(scope)) &&
      (!own.accountIds || (covered?.every((id) => own.accountIds?.includes(id)) ?? false)) &&
      (!own.expiresAt || (key.expiresAt !== null && key.expiresAt <= own.expiresAt)) &&
      (own.ips.length === 0 || key.ips.length > 0)
    );
  }

  /** A string that changes whenever the pages must offer different actions. */
  get fingerprint() {
    return [this.scopes, this.limited, this.lacksTwoFactor, this.lacksKyc, this.paysSiblings].join();
  }
}
