// What the client uses of the package ws, for the type check of this folder.
declare module "ws" {
  export default class NodeSocket extends WebSocket {
    constructor(url: string, options: { maxPayload: number; perMessageDeflate: boolean });
    on(event: "upgrade", listener: (response: { socket: { bytesRead: number } }) => void): void;
    ping(): void;
    terminate(): void;
  }
}
