import { useEffect, useLayoutEffect, useRef, useState, type RefObject } from "react";
import { afterScroll, HEADER_HEIGHT, positionAt, topToReveal, type Position } from "./scroll";

const SETTLE_MS = 200;

export interface Scroll extends Position {
  viewport: number;
  scrollLeft: number;
  width: number;
  onScroll(): void;
  reveal(row: number): void;
}

export function useScroll(scroller: RefObject<HTMLElement | null>, rowCount: number): Scroll {
  const [viewport, setViewport] = useState(0);
  const [width, setWidth] = useState(0);
  const [scrollLeft, setScrollLeft] = useState(0);
  const [position, setPosition] = useState<Position>({ scrollTop: 0, top: 0 });
  // Scroll events come faster than renders.
  const latest = useRef(position);
  const extent = { rowCount, viewport };

  useLayoutEffect(() => {
    const element = scroller.current;
    if (!element) return undefined;
    const observer = new ResizeObserver(() => {
      setViewport(Math.max(0, element.clientHeight - HEADER_HEIGHT));
      setWidth(element.clientWidth);
    });
    observer.observe(element);
    return () => observer.disconnect();
  }, [scroller]);

  function moveTo(top: number): void {
    const element = scroller.current;
    if (!element) return;
    const wanted = positionAt(top, extent);
    if (Math.abs(element.scrollTop - wanted.scrollTop) >= 1) element.scrollTo({ top: wanted.scrollTop });
    else if (top === latest.current.top) return;
    latest.current = { top: wanted.top, scrollTop: element.scrollTop };
    setPosition(latest.current);
  }

  // Nudges and a growing count leave the scroll bar out of step with the rows. Once they pause, it catches up.
  useEffect(() => {
    const timer = setTimeout(
      () => scroller.current?.scrollTop === latest.current.scrollTop && moveTo(latest.current.top),
      SETTLE_MS,
    );
    return () => clearTimeout(timer);
  });

  function onScroll(): void {
    setScrollLeft(scroller.current?.scrollLeft ?? 0);
    const scrollTop = scroller.current?.scrollTop ?? 0;
    if (scrollTop === latest.current.scrollTop) return;
    latest.current = afterScroll(latest.current, scrollTop, extent);
    setPosition(latest.current);
  }

  return {
    ...position,
    viewport,
    scrollLeft,
    width,
    onScroll,
    reveal: (row) => moveTo(topToReveal(row, latest.current.top, viewport)),
  };
}
