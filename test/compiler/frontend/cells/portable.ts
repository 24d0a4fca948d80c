// Means the same as guest code and as JavaScript: its numbers stay small, and only `using` drops anything.
class Step {
  constructor(readonly id: u64) {
    report_value(100 + id);
  }

  [Symbol.dispose](): void {
    report_value(200 + this.id);
  }
}

class Link {
  next: Link | null = null;
  value: u64 = note(1);

  constructor(extra: u64 = note(2)) {
    this.value += extra;
  }
}

let counter: u64 = 0;

function note(value: u64): u64 {
  report_value(value);
  counter += value;
  return value;
}

function leaveScopes(way: u64): u64 {
  using outer = new Step(1);
  search: for (let round: u64 = 0; round < 3; round++) {
    using inner = new Step(2 + round);
    for (;;) {
      using innermost = new Step(9);
      switch (way + round) {
        case 0:
          continue search;
        case 2:
          break search;
        case 3:
          return note(30);
        default:
          note(31);
        // falls through
        case 4:
          note(32);
      }
      break;
    }
  }
  return note(33);
}

function evaluateInOrder(): void {
  report_value(counter + note(3) * counter);
  counter += note(4);
  report_value(counter++ + ++counter);
  if ((note(5) > 9 && note(6) > 0) || !(note(7) > 9 || note(8) > 9)) note(9);
  let local = note(10);
  report_value(local + (local = 3) * local);
  do local--;
  while (note(local) > 0);
}

function followLinks(): void {
  const first = new Link(5);
  report_value(first.next?.value ?? note(11));
  first.next ??= first;
  report_value(first.next?.next?.value ?? note(12));
}

/** @symbol */
export function main(): void {
  for (let way: u64 = 0; way < 6; way++) report_value(leaveScopes(way));
  evaluateInOrder();
  followLinks();
}
