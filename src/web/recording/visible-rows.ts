import {
  defaultRangeExtractor,
  elementScroll,
  observeElementOffset,
  observeElementRect,
  Virtualizer,
  type VirtualizerOptions,
} from '@tanstack/virtual-core';
import type { RefObject } from 'preact';
import { useCallback, useEffect, useLayoutEffect, useMemo, useReducer, useState } from 'preact/hooks';

const USUAL_ROW_PX = 44;
const SPARE_ROWS = 8;

function keyOfRowAt(box: HTMLElement | null, node: Node | null | undefined): string | undefined {
  const row = (node instanceof Element ? node : node?.parentElement)?.closest<HTMLElement>('[data-key]');
  return row && box?.contains(row) ? row.dataset.key : undefined;
}

/** The keys of the rows in which the selected text begins and ends. */
function useSelectedRows(box: RefObject<HTMLElement | null>): string[] {
  const [ends, setEnds] = useState('[]');
  useEffect(() => {
    const update = (): void => {
      const selection = getSelection();
      const nodes = selection?.isCollapsed ? [] : [selection?.anchorNode, selection?.focusNode];
      setEnds(JSON.stringify(nodes.flatMap((node) => keyOfRowAt(box.current, node) ?? [])));
    };
    document.addEventListener('selectionchange', update);
    return () => document.removeEventListener('selectionchange', update);
  }, []);
  return useMemo(() => JSON.parse(ends), [ends]);
}

/**
 * Which rows of a long list to draw: those in view, those with selected text, and those at `kept`. Each row needs
 * `data-index`, `data-key` and `measureElement` as its ref.
 */
export function useVisibleRows(
  box: RefObject<HTMLElement | null>,
  keys: string[],
  kept: number[],
): Virtualizer<HTMLElement, HTMLElement> {
  const [, redraw] = useReducer<number, void>((count) => count + 1, 0);
  const selected = useSelectedRows(box);
  const held = useMemo(() => {
    const ends = selected.map((key) => keys.indexOf(key)).filter((index) => index >= 0);
    const first = Math.min(...ends);
    const between = ends.length > 0 ? Array.from({ length: Math.max(...ends) - first + 1 }, (_, i) => first + i) : [];
    return [...between, ...kept.filter((index) => index >= 0)];
  }, [keys, selected, kept.join()]);

  const options: VirtualizerOptions<HTMLElement, HTMLElement> = {
    count: keys.length,
    getItemKey: useCallback((index: number) => keys[index] ?? index, [keys]),
    rangeExtractor: useCallback(
      (range) => [...new Set([...defaultRangeExtractor(range), ...held])].sort((a, b) => a - b),
      [held],
    ),
    getScrollElement: () => box.current,
    estimateSize: () => USUAL_ROW_PX,
    overscan: SPARE_ROWS,
    paddingStart: 8,
    paddingEnd: 24,
    // The rows in view stay put when others arrive above them, but the list never sticks to its end.
    anchorTo: 'end',
    scrollEndThreshold: Number.NEGATIVE_INFINITY,
    observeElementRect,
    observeElementOffset,
    scrollToFn: elementScroll,
    onChange: () => redraw(),
  };
  const [rows] = useState(() => new Virtualizer(options));
  rows.setOptions(options);
  useLayoutEffect(() => rows._didMount(), []);
  useLayoutEffect(() => rows._willUpdate());
  return rows;
}
