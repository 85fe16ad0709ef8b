import type * as api from "./api.js";

export type * from "./api.js";

/** Give `key` with `secret` or `privateKey`, or give `token`. With none, only public methods such as `signIn` work. */
export interface Options {
  /** A node, such as `https://ledger.example.com`, or several. They are tried in order, and then again from the first. */
  url: string | URL | readonly (string | URL)[];
  key?: string;
  /** It signs the login, and is not sent, except by a page on plain HTTP, which a browser does not let sign. */
  secret?: string;
  /** For an API key that was created from an Ed25519 public key. */
  privateKey?: Parameters<typeof crypto.subtle.sign>[1];
  /** From `signIn` or `useKey`. */
  token?: string;
  /** For how many milliseconds a call is retried. The default is 60,000. */
  timeout?: number;
  /** For how many milliseconds a node may answer nothing, before the client tries the next. The default is 15,000. */
  silence?: number;
}

export interface CallOptions {
  /** Aborting rejects the call with the signal's reason, or with an `OutcomeUnknownError` if a write may have run. */
  signal?: AbortSignal;
  /** In milliseconds. The default is the client's `timeout`, plus the call's `wait`. */
  timeout?: number;
  /** Runs before each retry, with the error that the call would end with now. Throw that error to stop. */
  onRetry?: (error: SubledgerError) => void;
}

/** A method of the API. */
export type Call<Params, Result> = {} extends Params
  ? (params?: Params, options?: CallOptions) => Promise<Result>
  : (params: Params, options?: CallOptions) => Promise<Result>;

/** The result of a method, by its name in the API. */
export type Result<Method extends string> = Method extends keyof api.Methods
  ? Awaited<ReturnType<api.Methods[Method]>>
  : Method extends `operator.${infer Name extends keyof api.OperatorMethods}`
    ? Awaited<ReturnType<api.OperatorMethods[Name]>>
    : unknown;

/** A point in a family's history. */
export interface Position {
  epoch: string;
  seq: number;
}

/** A snapshot, which replaces all that was known before, or one change. A later node may send other methods too. */
export type Event = (api.Notification | { method: "snapshot"; params: api.Snapshot }) & { position: Position };

export interface StreamOptions {
  /** The default is all that the API key may see. */
  accountIds?: readonly number[];
  /** The family, for the operator. */
  superAccountId?: number;
  /** Resume after an event's `position`, with no snapshot. */
  after?: Position;
  /** Aborting makes the loop throw the signal's reason. */
  signal?: AbortSignal;
  /** Runs each time the stream connects. Unless it has `resumed`, a snapshot follows. */
  onConnect?: (subscription: api.LoggedIn & api.Subscribed) => void;
  /** Runs each time the stream loses its connection, or fails to connect. */
  onDisconnect?: (cause: Error) => void;
}

/** All that a mirror holds, as of one position. */
export interface MirrorSnapshot {
  position: Position;
  accounts: api.AccountSummary[];
  balances: api.BalanceRow[];
  /** The open ones. */
  orders: api.Order[];
  /** The unsettled ones. */
  withdrawals: api.Withdrawal[];
}

/** A live copy of what a stream covers. */
export interface Mirror {
  readonly position: Position;
  /** Undefined while it is connected. Otherwise, why it is reconnecting or has ended. */
  readonly error: Error | undefined;
  account(id: number): api.AccountSummary | undefined;
  /** It is zero if the wallet has never held the currency. */
  balance(accountId: number, wallet: api.Wallet, currency: string): api.BalanceRow;
  snapshot(): MirrorSnapshot;
  /** Waits until it has reached a `seq`, such as a receipt's. If it does not cover that event, it waits for a later one. */
  waitFor(seq: number, options?: { signal?: AbortSignal }): Promise<void>;
  /** Ends it. What it holds can still be read. */
  close(): void;
}

// oxlint-disable typescript/no-unsafe-declaration-merging -- The constructor defines these methods.
export interface Client extends api.Methods {}

/** Calls the API with one API key or token. Calls that overlap share a connection, and are committed together. */
export class Client {
  /** Unlike `connect`, this opens no connection until one is needed. */
  constructor(options: Options);
  /** The account and the scopes, as of the last login. The operator has no ids. */
  readonly identity: api.LoggedIn | undefined;
  readonly operator: api.OperatorMethods;
  /** Calls a method by its name in the API, even one that is newer than this package. */
  call<Method extends string>(method: Method, params?: object, options?: CallOptions): Promise<Result<Method>>;
  /**
   * Yields a snapshot, and then every change once and in order. It reconnects for as long as it takes, and yields a
   * new snapshot if it cannot resume. The loop may be slow, and may make calls. It ends when the client is closed,
   * and throws a `RefusedError` when the credentials no longer work.
   */
  events(options?: StreamOptions): AsyncGenerator<Event, void, undefined>;
  /** Starts a live copy, and resolves once it holds a snapshot. Aborting `signal` closes it. */
  mirror(options?: Omit<StreamOptions, "after">): Promise<Mirror>;
  /** Makes the streams that wait to reconnect try at once, such as when a browser is back online. */
  reconnect(): void;
  /** Ends the connections, streams and mirrors. A write in flight ends with an `OutcomeUnknownError`. */
  close(): void;
}

/** Connects and logs in. Like a call, it retries while no node can be reached. `signal` and `onRetry` cover only this. */
export function connect(options: Options & CallOptions): Promise<Client>;

/** A call that failed. It is always one of the three classes below. */
export class SubledgerError extends Error {
  /** What a program should act on. It is `closed` if the client or the mirror was closed. */
  readonly reason: api.Reason | "closed";
  /** The idempotency key of a money call. */
  readonly clientTransferId?: string;
}

/** The call was refused, and changed nothing. */
export class RefusedError extends SubledgerError {
  readonly code: number;
  /** What happened and what to do, as the node wrote it. */
  readonly description: string;
  /** The parameter that caused it. */
  readonly field?: string;
  /** The most that would have been allowed. */
  readonly available?: api.Amount;
  /** The same call may succeed later. The client has run out of time for that. */
  readonly retryable: boolean;
  readonly retryAfterSeconds?: number;
  /** It is the stored outcome of an earlier call, which was refused at `refusedAt`. */
  readonly replayed: boolean;
  readonly refusedAt?: string;
  /** Identifies an internal error in the venue's log. */
  readonly requestId?: string;
}

/** No node took the call in time. A write certainly did not run. */
export class UnavailableError extends SubledgerError {}

/** A write may or may not have run. For a money call, find out by sending it again with this `clientTransferId`. */
export class OutcomeUnknownError extends SubledgerError {}
