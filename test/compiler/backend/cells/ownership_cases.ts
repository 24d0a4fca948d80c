// Ways to hold and move owned values. The host counts each token and heap block that is taken and released.
declare function acquire(): u64;
declare function release(id: u64): void;
declare function observe(value: u64): u64;

/** @value */
class Token {
  constructor(readonly id: u64) {}

  [Symbol.dispose](): void {
    release(this.id);
  }
}

/** @value */
class TwoTokens {
  constructor(
    readonly first: Own<Token>,
    readonly second: Own<Token>,
  ) {}
}

class Link {
  next: Own<Link> | null = null;
  constructor(public token: Own<Token> | null) {}
}

class Wide {
  readonly a: Own<Token> = newToken();
  readonly b: Own<Token> = newToken();
  readonly c: Inline<Link> = new Link(newToken());
  readonly d: Own<Link> = box(new Link(newToken()));
  readonly e: Own<Token> = newToken();
  readonly f: Own<Token> = newToken();
  readonly g: Own<TwoTokens> = new TwoTokens(newToken(), newToken());
  readonly more: FixedArray<Own<Token> | null, 3> = fixedArray<Own<Token> | null, 3>();
}

function newToken(): Own<Token> {
  return new Token(acquire());
}

/** @noinline */
function consume(token: Own<Token>): u64 {
  return observe(token.id);
}

/** @noinline */
function swap(first: Own<Token>, second: Own<Token>): Own<TwoTokens> {
  observe(first.id + second.id);
  return new TwoTokens(second, first);
}

/** @noinline */
function pickOfEight(
  choice: u64,
  a: Own<Token>,
  b: Own<Token>,
  c: Own<Token>,
  d: Own<Token>,
  e: Own<Token>,
  f: Own<Token>,
  g: Own<Token>,
): Own<Token> {
  if (choice === 0) return g;
  if (choice === 1) return pickOfEight(0, b, a, d, e, c, g, f);
  return a;
}

/** @symbol */
export function scopes(rounds: u64): void {
  using outer = newToken();
  for (let round: u64 = 0; round < rounds; round++) {
    using inner = newToken();
    if (observe(round) === 0) continue;
    using last = newToken();
    if (round === 2) return;
    observe(outer.id + inner.id + last.id);
  }
}

/** @symbol */
export function conditionalMoves(rounds: u64): void {
  for (let round: u64 = 0; round < rounds; round++) {
    const first: Own<Token> = newToken();
    const second: Own<Token> = newToken();
    if (observe(round) === 1) consume(first);
    else if (round === 2) drop(swap(first, second));
    observe(round);
  }
}

/** @symbol */
export function rotation(rounds: u64): void {
  let a: Own<Token> = newToken();
  let b: Own<Token> = newToken();
  let c: Own<Token> = newToken();
  for (let round: u64 = 0; round < rounds; round++) {
    const first: Own<Token> = a;
    a = b;
    b = c;
    c = first;
    if (observe(a.id) % 2 === 0) b = newToken();
  }
}

/** @symbol */
export function manyArguments(rounds: u64): void {
  for (let choice: u64 = 0; choice < rounds; choice++)
    consume(
      pickOfEight(choice, newToken(), newToken(), newToken(), newToken(), newToken(), newToken(), newToken()),
    );
}

/** @symbol */
export function linkedList(length: u64): void {
  let head: Own<Link> | null = null;
  for (let count: u64 = 0; count < length; count++) {
    const link = box(new Link(newToken()));
    link.next = take(head);
    head = link;
  }
  head!.token = newToken();
  head = take(head!.next);
}

/** @symbol */
export function fields(count: u64): void {
  using inFrame = new Wide();
  const onHeap = box(new Wide());
  for (let index: usize = 0; index < count; index++) inFrame.more[index] = newToken();
  onHeap.more[1] = take(inFrame.more[0]);
  inFrame.c.token = take(onHeap.d.token);
}

/** @inline */
function releaseOdd(id: u64): void {
  let pending = true;
  onUnwind(pending, releaseOdd, id);
  release(id - 1);
  pending = false;
}

/** @noinline */
function acquireOdd(): u64 {
  let odd: u64 = 0;
  let taken = false;
  onUnwind(taken, releaseOdd, odd);
  const id = acquire();
  {
    onUnwind(true, release, id);
    odd = observe(id) + 1;
  }
  taken = true;
  return odd;
}

/** @symbol */
export function rawResource(): void {
  releaseOdd(acquireOdd());
}
