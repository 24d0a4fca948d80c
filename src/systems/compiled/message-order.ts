export interface StreamRestarts {
  sender: number;
  receiver: number;
}

const MESSAGE = /^message (0|[1-9]\d{0,8})$/;

/**
 * What is wrong with the messages that a receiver's last attempt wrote down, one a line; null if nothing is.
 * They must be `count` consecutive ones. Each restart of the sender allows one return to 0, and only a restarted
 * receiver may join in mid-stream.
 */
export function streamDefect(journal: string, count: number, restarts: StreamRestarts): string | null {
  const lines = journal.split("\n", count + 2);
  if (lines.length !== count + 1 || lines[count] !== "") return `the journal does not hold ${count} messages`;
  let returnsToZero = 0;
  let previous = -1;
  for (let place = 0; place < count; place++) {
    const match = MESSAGE.exec(lines[place]);
    if (match === null) return `arrival ${place + 1} is garbled`;
    const index = Number(match[1]);
    const isNext = index === previous + 1 || (place === 0 && restarts.receiver > 0);
    if (!isNext && (index !== 0 || ++returnsToZero > restarts.sender))
      return place === 0 ? `message ${index} came first` : `message ${index} came after ${previous}`;
    previous = index;
  }
  return null;
}
