// Ethernet, ARP and IPv4, for TCP with one peer on the same link. Options are skipped, and fragments are dropped.
import { copyBytes, fillBytes } from "../base/memory_routines";
import { peekFrame } from "./e1000";
import { STATION_ADDRESS, transmit, transmitBuffer } from "./e1000_card";

/** 10.0.2.15 and 10.0.2.100. */
const OWN_ADDRESS = 0x0a00_020f;
const PEER_ADDRESS = 0x0a00_0264;
const BROADCAST = 0xffff_ffff_ffff;

const ETHERNET_BYTES = 14;
const IP_BYTES = 20;
const ARP_BYTES = 28;
const TYPE_IP = 0x0800;
const TYPE_ARP = 0x0806;
/** Ethernet and IPv4, their addresses' lengths, and the operation. */
const ARP_REQUEST = 0x0001_0800_0604_0001;
const ARP_REPLY = 0x0001_0800_0604_0002;
const TCP = 6;
const DO_NOT_FRAGMENT = 0x4000;
const TIME_TO_LIVE = 64;

let peerStation: u64 = BROADCAST;

export function readNumber(bytes: Slice<u8>, offset: usize, size: usize): u64 {
  let value: u64 = 0;
  for (const byte of bytes.slice(offset, offset + size)) value = (value << 8) | byte;
  return value;
}

/** Keeps the value's low bytes. */
export function writeNumber(bytes: Slice<u8>, offset: usize, size: usize, value: u64): void {
  for (let index: usize = 0; index < size; index++)
    bytes[offset + index] = u8(value >> (8 * (size - 1 - index)));
}

function writeStation(bytes: Slice<u8>, offset: usize, station: u64): void {
  for (let index: usize = 0; index < 6; index++) bytes[offset + index] = u8(station >> (8 * index));
}

function folded(sum: u64): u64 {
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
  return sum;
}

/** The Internet checksum, with `extra` added in. Its sum is the same in either byte order, but for one swap. */
function checksumOf(bytes: Slice<u8>, extra: u64): u64 {
  const whole = bytes.length & ~3;
  let sum: u64 = 0;
  for (const word of sliceAt<u32>(bytes.address, whole / 4)) sum += word;
  for (let index = whole; index < bytes.length; index++) sum += u64(bytes[index]) << (8 * (index - whole));
  sum = folded(sum);
  return folded(((sum & 0xff) << 8) + (sum >> 8) + extra) ^ 0xffff;
}

/** Zero for a segment whose own checksum is right. */
export function segmentChecksum(segment: Slice<u8>): u64 {
  return checksumOf(segment, OWN_ADDRESS + PEER_ADDRESS + TCP + segment.length);
}

/** Returns the zeroed room for the payload. */
function beginFrame(type: u64, payloadBytes: usize): Slice<u8> {
  const frame = transmitBuffer().slice(0, ETHERNET_BYTES + payloadBytes);
  fillBytes(frame.address, 0, frame.length);
  writeStation(frame, 0, peerStation);
  writeStation(frame, 6, STATION_ADDRESS);
  writeNumber(frame, 12, 2, type);
  return frame.slice(ETHERNET_BYTES);
}

export function knowsPeer(): boolean {
  return peerStation !== BROADCAST;
}

export function askForPeer(): void {
  const request = beginFrame(TYPE_ARP, ARP_BYTES);
  writeNumber(request, 0, 8, ARP_REQUEST);
  writeStation(request, 8, STATION_ADDRESS);
  writeNumber(request, 14, 4, OWN_ADDRESS);
  writeNumber(request, 24, 4, PEER_ADDRESS);
  transmit(ETHERNET_BYTES + ARP_BYTES);
}

export function sendSegment(segment: Slice<u8>): void {
  const packet = beginFrame(TYPE_IP, IP_BYTES + segment.length);
  packet[0] = 0x45;
  writeNumber(packet, 2, 2, packet.length);
  writeNumber(packet, 6, 2, DO_NOT_FRAGMENT);
  packet[8] = TIME_TO_LIVE;
  packet[9] = TCP;
  writeNumber(packet, 12, 4, OWN_ADDRESS);
  writeNumber(packet, 16, 4, PEER_ADDRESS);
  writeNumber(packet, 10, 2, checksumOf(packet.slice(0, IP_BYTES), 0));
  copyBytes(packet.address + IP_BYTES, segment.address, segment.length);
  transmit(ETHERNET_BYTES + packet.length);
}

function segmentIn(packet: Slice<u8>): Slice<u8> {
  const none = packet.slice(0, 0);
  const headerBytes = 4 * u64(packet[0] & 0xf);
  const length = readNumber(packet, 2, 2);
  if (packet[0] >> 4 !== 4 || headerBytes < IP_BYTES || length < headerBytes || length > packet.length)
    return none;
  if (packet[9] !== TCP || (readNumber(packet, 6, 2) & ~DO_NOT_FRAGMENT) !== 0) return none;
  if (readNumber(packet, 12, 4) !== PEER_ADDRESS || readNumber(packet, 16, 4) !== OWN_ADDRESS) return none;
  return checksumOf(packet.slice(0, headerBytes), 0) === 0 ? packet.slice(headerBytes, length) : none;
}

/** The TCP segment in the oldest frame: empty if it holds none, and null if there is no frame to release. */
export function peekSegment(): Slice<u8> | null {
  const frame = peekFrame();
  if (frame === null) return null;
  if (frame.length < ETHERNET_BYTES + ARP_BYTES) return frame.slice(0, 0);
  const type = readNumber(frame, 12, 2);
  const payload = frame.slice(ETHERNET_BYTES);
  if (type === TYPE_IP) return segmentIn(payload);
  if (
    type === TYPE_ARP &&
    readNumber(payload, 0, 8) === ARP_REPLY &&
    readNumber(payload, 14, 4) === PEER_ADDRESS
  )
    peerStation = load<u64>(payload.address + 8) & BROADCAST;
  return frame.slice(0, 0);
}
