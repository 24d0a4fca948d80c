// Walks the calling task's frames without unwinding them. It reads what the unwinder reads, and faults where it would.
import { print, printHex } from "../base/serial";
import { cellInUseAt } from "../cells/cell_registry";
import { isAtEnd, nextAddress, Obstacle, stepOut } from "./unwinder";
import { Unwinding } from "./unwinding_state";

const MOST_FRAMES = 64;

function printFrame(address: usize): void {
  print("  ");
  printHex(address);
  for (const section of cellInUseAt(address)!.sections.items) {
    if (address - section.address >= section.size) continue;
    print(" in ");
    print(section.name);
  }
  print("\n");
}

/** @noinline */
export function printStackTrace(): void {
  const frames = new Unwinding();
  captureRegisters(frames.next.address);
  for (let count: usize = 0; count < MOST_FRAMES && !isAtEnd(frames); count++) {
    const address = nextAddress(frames);
    if (stepOut(frames, address) !== Obstacle.None) return;
    printFrame(address);
  }
}

/**
 * The cell whose code called into the cell `callee`, further up the stack. Empty if there is none.
 * @noinline
 */
export function cellThatCalled(callee: string): string {
  const frames = new Unwinding();
  captureRegisters(frames.next.address);
  let isInCallee = false;
  for (;;) {
    const address = nextAddress(frames);
    const cell = cellInUseAt(address);
    if (cell === null) return "";
    if (isInCallee && cell.name !== callee) return cell.name;
    isInCallee = cell.name === callee;
    if (stepOut(frames, address) !== Obstacle.None) return "";
  }
}
