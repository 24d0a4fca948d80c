import { beforeAll, describe, expect, it } from "vitest";
import { casesOf } from "./cases.js";

type Shape = (x: number, y: number) => boolean;

/** Each pixel has the colour of the last shape that covers it. */
function picture(...layers: [Shape, number][]) {
  const pixel = (x: number, y: number) => layers.findLast(([covers]) => covers(x, y))?.[1] ?? 0;
  return Array.from({ length: 7 }, (_, y) => Array.from({ length: 11 }, (_, x) => pixel(x, y)).join("")).join(
    " ",
  );
}

function box(left: number, top: number, right: number, bottom: number): Shape {
  return (x, y) => x >= left && x < right && y >= top && y < bottom;
}

describe("graphics", () => {
  let seen: Record<string, string>;
  beforeAll(() => void (seen = casesOf("graphics_cases")()));

  it("clips rectangles, and leaves the inside of a border alone", () => {
    expect(seen.rectangles).toBe(picture([box(8, -2, 20, 3), 1], [box(1, 2, 5, 6), 2], [box(2, 3, 4, 5), 0]));
  });

  it("fills exactly the pixels within a circle's radius", () => {
    expect(seen.circle).toBe(picture([(x, y) => Math.hypot(x - 8, y - 2) <= 4, 1]));
  });

  it("draws the pixels nearest to a line that leaves the framebuffer", () => {
    expect(seen.line).toBe(picture([(x, y) => y === Math.round(1 + (12 - x) / 3), 1]));
  });

  it("draws small letters as capitals, and a block for a character that the font lacks", () => {
    expect(
      seen.text
        .replaceAll("0", " ")
        .replaceAll("1", "#")
        .match(/.{11} ?/g)!
        .slice(1, 6),
    ).toEqual(["# # ### ### ", "# #  #  ### ", "###  #  ### ", "# #  #  ### ", "# # ### ### "]);
  });

  const lower: [Shape, number] = [box(-1, -1, 5, 4), 1];
  const upper: [Shape, number] = [box(3, 2, 8, 6), 2];

  it("shows the later window on top, until the other is raised", () => {
    expect(seen).toMatchObject({ stacked: picture(lower, upper), raised: picture(upper, lower) });
  });

  it("repaints what a moved or closed window uncovers", () => {
    expect(seen).toMatchObject({ moved: picture([box(6, 1, 11, 5), 2], lower), closed: picture(lower) });
  });
});
