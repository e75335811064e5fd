import { hierarchy, treemap, type HierarchyRectangularNode } from "d3-hierarchy";
import { useEffect, useRef, useState, type CSSProperties, type ReactNode } from "react";
import type { SnapshotOutline } from "@/lib/tables/model";
import { formatShare, stateLabel } from "@/lib/triage/sizes/figures";
import type { OperatorSizes, SnapshotSizes, StateSizes } from "@/lib/triage/sizes/model";
import { classes, formatSize, operatorLabel } from "../format";
import { ViewLink } from "../ui/view-link";
import { rowsView } from "./parts";

const HEIGHT = 320;
const HEADER = 22;
const HUES = [275, 165, 65, 230, 15, 130, 320, 200];
/** A tile smaller than this has no room for its words. */
const LEAST_LABELLED = { width: 44, height: 20, heightForTwoLines: 38, widthForShare: 110 };

interface Tile {
  operator?: OperatorSizes;
  state?: StateSizes;
  children?: Tile[];
}

type Node = HierarchyRectangularNode<Tile>;

const hasHeader = ({ x0, x1, y0, y1 }: Node): boolean => y1 - y0 > 2 * HEADER && x1 - x0 > LEAST_LABELLED.width;

function layOut({ operators }: SnapshotSizes, width: number): Node[] {
  const children = operators
    .filter(({ bytes }) => bytes > 0)
    .map((operator) => ({
      operator,
      children: operator.states.filter(({ bytes }) => bytes > 0).map((state) => ({ state })),
    }));
  const root = hierarchy<Tile>({ children }).sum(({ state }) => state?.bytes ?? 0);
  const layout = treemap<Tile>()
    .size([width, HEIGHT])
    .round(true)
    .paddingInner((node) => (node.depth === 0 ? 4 : 2))
    .paddingTop((node) => (node.depth === 1 && hasHeader(node) ? HEADER : 0));
  return layout(root).children ?? [];
}

function box({ x0, x1, y0, y1 }: Node): CSSProperties {
  return { left: x0, top: y0, width: x1 - x0, height: y1 - y0 };
}

interface TreemapProps {
  outline: SnapshotOutline;
  sizes: SnapshotSizes;
  selected: OperatorSizes;
}

function OperatorTiles({ node, hue, outline, sizes, selected }: TreemapProps & { node: Node; hue: number }): ReactNode {
  const operator = node.data.operator as OperatorSizes;
  const label = operatorLabel(operator);
  const background = `light-dark(oklch(0.9 0.055 ${hue}), oklch(0.38 0.065 ${hue}))`;
  return (
    <>
      {hasHeader(node) && (
        <ViewLink
          to={{ screen: "sizes", operator: operator.hash }}
          title={`${label}: ${formatSize(operator.bytes)}`}
          className={classes(
            "absolute truncate px-0.5 text-sm font-medium hover:underline",
            operator === selected && "text-accent",
          )}
          style={{ ...box(node), height: HEADER }}
        >
          {label} <span className="font-normal text-faint">{formatSize(operator.bytes)}</span>
        </ViewLink>
      )}
      {node.leaves().map((leaf, index) => {
        const state = leaf.data.state as StateSizes;
        const [width, height] = [leaf.x1 - leaf.x0, leaf.y1 - leaf.y0];
        const amount = `${formatSize(state.bytes)}, ${formatShare(state.bytes, sizes.bytes)}`;
        const title = `${stateLabel(state)} of ${label}: ${amount}`;
        if (width < 1 || height < 1) return undefined;
        return (
          <ViewLink
            key={index}
            to={
              state.table === undefined
                ? { screen: "sizes", operator: operator.hash }
                : rowsView(outline, operator.hash, state.table)
            }
            title={title}
            className="absolute overflow-hidden rounded-sm text-sm hover:brightness-95"
            style={{ ...box(leaf), background }}
          >
            {width > LEAST_LABELLED.width && height > LEAST_LABELLED.height && (
              <span className="block truncate px-1.5 pt-0.5 font-medium">{stateLabel(state)}</span>
            )}
            {width > LEAST_LABELLED.width && height > LEAST_LABELLED.heightForTwoLines && (
              <span className="block truncate px-1.5 text-xs opacity-80">
                {width > LEAST_LABELLED.widthForShare ? amount : formatSize(state.bytes)}
              </span>
            )}
          </ViewLink>
        );
      })}
    </>
  );
}

export function Treemap(props: TreemapProps): ReactNode {
  const frame = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  useEffect(() => {
    const observer = new ResizeObserver(([entry]) => setWidth(entry.contentRect.width));
    if (frame.current) observer.observe(frame.current);
    return () => observer.disconnect();
  }, []);
  return (
    <div ref={frame} role="group" aria-label="Treemap" className="relative overflow-hidden" style={{ height: HEIGHT }}>
      {layOut(props.sizes, width).map((node, index) => (
        <OperatorTiles key={index} node={node} hue={HUES[index % HUES.length]} {...props} />
      ))}
    </div>
  );
}
