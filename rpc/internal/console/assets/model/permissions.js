/** @import { Identity, Key, Profile, Scope, Withdrawal } from "../api/types.js" */
/** @import { Staff } from "./credentials.js" */
/** @import { Account, Family } from "./family.js" */
import { awaitsApproval } from "./activity.js";

/** What the caller may do. It decides only what is offered: the server checks every call. */
export class CallerPermissions {
  #family;

  /**
   * @param {Identity} identity @param {Family} family @param {boolean} byPassword The caller acts with a password sign-in.
   * @param {Profile} profile The caller's, or another member's if the API key does not cover the caller's account.
   * @param {Staff} [staff]
   */
  constructor(identity, family, byPassword, profile, staff) {
    this.staff = staff;
    this.#family = family;
    this.id = identity.accountId;
    this.superId = identity.superAccountId;
    this.scopes = identity.scopes;
    this.byPassword = byPassword;
    this.isSuper = this.id === this.superId;
    /** Only the owner can change the policy, the trusted addresses and staff keys. */
    this.isOwner = this.isSuper && byPassword;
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

  /** Funding and sweeping go through the super account's wallet. */
  get fundsInBulk() {
    return this.isSuper && this.transfers && this.#family.accounts.has(this.id);
  }

  get selects() {
    return this.manages || this.fundsInBulk;
  }

  /** @param {Account} account */
  maySelect(account) {
    return this.selects && account.id !== this.id && account.state !== "disabled";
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

  /**
   * The server also refuses the person who asked for it, which a withdrawal does not show.
   * @param {Withdrawal} withdrawal
   */
  mayApprove(withdrawal) {
    const person = this.staff?.holderId;
    const hasActed = withdrawal.requestedBy === person || withdrawal.approval?.approvedBy.some((id) => id === person);
    return this.has("approve") && awaitsApproval(withdrawal) && !hasActed;
  }

  /** @param {Withdrawal} withdrawal */
  mayCancel({ accountId, requestedBy, status, approval }) {
    if (status === "pending" && approval && this.has("approve")) return true;
    const account = this.#family.accounts.get(accountId);
    const ours = this.isSuper || requestedBy === this.id;
    return status === "pending" && ours && this.has("withdraw") && account !== undefined && this.actsFor(account);
  }

  /** @param {Key} key @param {Key | undefined} own The API key in use. It cannot revoke a wider key. */
  mayRevoke(key, own) {
    const { accountId = 0 } = key;
    const account = this.#family.accounts.get(accountId);
    if (accountId !== this.id && !(account && this.actsFor(account))) return false;
    if (!own) return true;
    const covered = key.accountIds ?? (accountId === this.superId ? null : [accountId]);
    return (
      key.scopes.every((scope) => this.has(scope)) &&
      (!own.accountIds || (covered?.every((id) => own.accountIds?.includes(id)) ?? false)) &&
      (!own.expiresAt || (key.expiresAt !== null && key.expiresAt <= own.expiresAt)) &&
      (own.ips.length === 0 || key.ips.length > 0)
    );
  }

  /** @param {Key} key @param {Key | undefined} own */
  mayEdit(key, own) {
    return this.mayRevoke(key, own) && (key.kind !== "staff" || this.isOwner);
  }

  /** A string that changes whenever the pages must offer different actions. */
  get fingerprint() {
    return [this.scopes, this.limited, this.lacksTwoFactor, this.lacksKyc, this.paysSiblings, this.fundsInBulk].join();
  }
}
