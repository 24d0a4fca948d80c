// A TCP client that sends one short request and takes what comes back in order. One connection exists at a time.
import { copyBytes } from "../base/memory_routines";
import { panic } from "../base/panic";
import { HeapString } from "../ipc/heap_string";
import { releaseFrame } from "./e1000";
import {
  askForPeer,
  knowsPeer,
  peekSegment,
  readNumber,
  segmentChecksum,
  sendSegment,
  writeNumber,
} from "./internet";

const FIN = 0x01;
const SYN = 0x02;
const RST = 0x04;
const ACK = 0x10;
const HEADER_BYTES = 20;
const LONGEST_SEGMENT = 256;
const SERVER_PORT = 80;
const WINDOW = 4 * 1280;
/** The option that asks for segments of at most 1280 bytes. */
const SEGMENT_SIZE_OPTION = "\x02\x04\x05\x00";
/** In ticks of the time-stamp counter. It doubles with each repeat. */
const FIRST_TIME_OUT = 50_000;

let nextPort: u16 = 49152;

export class Connection {
  /** Sent as soon as the connection is open. */
  readonly request: Inline<HeapString> = new HeapString();
  /** What has arrived, until its reader clears it. */
  readonly received: Inline<HeapString> = new HeapString();
  /** The server has closed or reset it. */
  ended: boolean = false;
  private readonly port: u16 = nextPort++ | 0xc000;
  private readonly firstNumber: u32 = u32(readTimestamp());
  /** How many of our sequence numbers the server has acknowledged. The SYN is the first. */
  private acknowledged: u32 = 0;
  private expected: u32 = 0;
  private timeOut: u64 = FIRST_TIME_OUT;
  private repeatAt: u64 = 0;

  /** Handles one frame at most, and never waits. */
  poll(): void {
    const couldConnect = knowsPeer();
    const segment = peekSegment();
    if (segment !== null) {
      if (this.isMine(segment)) this.accept(segment);
      releaseFrame();
    }
    if (knowsPeer() !== couldConnect) this.repeatAt = 0;
    if (!this.ended && this.acknowledged <= this.request.bytes.length && readTimestamp() >= this.repeatAt)
      this.repeat();
  }

  private repeat(): void {
    if (!knowsPeer()) askForPeer();
    else if (this.acknowledged === 0) this.send(SYN, SEGMENT_SIZE_OPTION);
    else this.send(ACK, this.request.text.slice(this.acknowledged - 1, this.request.bytes.length));
    this.repeatAt = readTimestamp() + this.timeOut;
    this.timeOut *= 2;
  }

  private isMine(segment: Slice<u8>): boolean {
    if (segment.length < HEADER_BYTES || 4 * u64(segment[12] >> 4) > segment.length) return false;
    if (readNumber(segment, 0, 2) !== SERVER_PORT || readNumber(segment, 2, 2) !== this.port) return false;
    return segmentChecksum(segment) === 0;
  }

  private accept(segment: Slice<u8>): void {
    const flags = segment[13];
    const number = u32(readNumber(segment, 4, 4));
    const acknowledged = u32(readNumber(segment, 8, 4)) - this.firstNumber;
    if ((flags & RST) !== 0) this.ended = true;
    if ((flags & (RST | ACK)) !== ACK || acknowledged > 1 + this.request.bytes.length) return;
    if (this.acknowledged === 0) {
      if ((flags & SYN) === 0 || acknowledged !== 1) return;
      this.acknowledged = 1;
      this.expected = number + 1;
      this.repeatAt = 0;
      return;
    }
    if (acknowledged > this.acknowledged) this.acknowledged = acknowledged;
    const data = segment.slice(4 * u64(segment[12] >> 4));
    if (data.length === 0 && (flags & FIN) === 0) return;
    const known = this.expected - number;
    if (known <= data.length) {
      this.received.append(stringOf(data.slice(known)));
      this.ended = (flags & FIN) !== 0;
      this.expected = number + u32(data.length) + u32(this.ended);
    }
    this.send(this.ended ? FIN | ACK : ACK, "");
  }

  /** `rest` is the options of a SYN, and else data. */
  private send(flags: u8, rest: string): void {
    if (HEADER_BYTES + rest.length > LONGEST_SEGMENT) panic("the request is too long");
    const buffer = fixedArray<u8, typeof LONGEST_SEGMENT>();
    const segment = buffer.slice(0, HEADER_BYTES + rest.length);
    writeNumber(segment, 0, 2, this.port);
    writeNumber(segment, 2, 2, SERVER_PORT);
    writeNumber(segment, 4, 4, this.firstNumber + this.acknowledged);
    writeNumber(segment, 8, 4, this.expected);
    segment[12] = u8((flags === SYN ? segment.length : HEADER_BYTES) << 2);
    segment[13] = flags;
    writeNumber(segment, 14, 2, WINDOW);
    copyBytes(segment.address + HEADER_BYTES, bytesOf(rest).address, rest.length);
    writeNumber(segment, 16, 2, segmentChecksum(segment));
    sendSegment(segment);
  }
}
