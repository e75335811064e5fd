import { expect, test } from "vitest";
import { MOST_BODY_MIB_AT_ONCE, MOST_REQUESTS_AT_ONCE, MOST_REQUESTS_PER_SECOND, Throttle } from "@/server/throttle";
import type { Ticket } from "@/server/throttle";

test("past the rate, requests are refused until the next second", () => {
  let now = 5000;
  const throttle = new Throttle(() => now);
  for (let count = 0; count < MOST_REQUESTS_PER_SECOND; count++) (throttle.admit() as Ticket).end();
  expect(throttle.admit()).toContain("2000 requests a second");
  now += 1000;
  expect(throttle.admit()).toBeTypeOf("object");
});

test("a request that ends makes room for another, and for its body", () => {
  const throttle = new Throttle(() => 0);
  const [first, second] = Array.from({ length: MOST_REQUESTS_AT_ONCE }, () => throttle.admit() as Ticket);
  expect(first.grow(MOST_BODY_MIB_AT_ONCE * 1024 * 1024)).toBeUndefined();
  expect([throttle.admit(), second.grow(1)]).toEqual([
    expect.stringContaining("500 requests at once"),
    expect.stringContaining("96 MiB"),
  ]);
  first.end();
  expect([typeof throttle.admit(), second.grow(1)]).toEqual(["object", undefined]);
});
