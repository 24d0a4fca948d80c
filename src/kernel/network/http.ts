// One file on its way over HTTP. The application owns all of this state, so the cells that act on it can be swapped.
import { indexOfByte, parseDecimal, startsWith } from "../base/text";
import { HeapString } from "../ipc/heap_string";
import { Connection } from "./tcp";

const NEWLINE: u8 = 0x0a;
const LENGTH_FIELD = "Content-Length: ";
const UNKNOWN = 0xffff_ffff_ffff_ffff;

export class Download {
  readonly body: Inline<HeapString> = new HeapString();
  connection: Own<Connection> | null = null;
  connectionCount: u64 = 0;
  /** The file's length, once a response has told it. */
  size: usize = UNKNOWN;
  private isInBody: boolean = false;
  private isAccepted: boolean = false;

  constructor(readonly path: string) {}

  get isComplete(): boolean {
    return this.body.bytes.length === this.size && this.connection === null;
  }

  /** Asks, on a new connection, for the bytes that `body` lacks. */
  connect(): void {
    const connection: Own<Connection> = box(new Connection());
    connection.request.append("GET ");
    connection.request.append(this.path);
    connection.request.append(" HTTP/1.1\r\nHost: updates\r\nConnection: close\r\nRange: bytes=");
    connection.request.appendDecimal(this.body.bytes.length);
    connection.request.append("-\r\n\r\n");
    this.connection = connection;
    this.connectionCount++;
    this.isInBody = false;
    this.isAccepted = false;
  }

  /** Takes in what has arrived. The connection is null afterwards if it has ended. */
  poll(): void {
    const connection = this.connection!;
    connection.poll();
    const text = connection.received.text;
    const start: usize = this.isInBody ? 0 : this.readHeader(text);
    if (this.isInBody) {
      if (this.isAccepted) this.body.append(text.slice(start, text.length));
      connection.received.clear();
    }
    if (connection.ended) this.connection = null;
  }

  /** Returns where the body starts, if the whole header is there. */
  private readHeader(text: string): usize {
    let length: usize = UNKNOWN;
    for (let start: usize = 0; ;) {
      const end = indexOfByte(text, NEWLINE, start);
      if (end >= text.length) return 0;
      const line = text.slice(start, end > start ? end - 1 : end);
      start = end + 1;
      if (startsWith(line, LENGTH_FIELD)) length = parseDecimal(line.slice(LENGTH_FIELD.length, line.length));
      if (line.length > 0) continue;
      this.isInBody = true;
      this.isAccepted = length !== UNKNOWN && startsWith(text, "HTTP/1.1 206");
      if (this.isAccepted) this.size = this.body.bytes.length + length;
      return start;
    }
  }
}
