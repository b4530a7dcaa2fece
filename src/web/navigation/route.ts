import { useEffect, useRef, useState } from 'preact/hooks';
import { queryOf } from '../data/api.js';

export interface Route {
  section: string;
  id?: string;
  params: URLSearchParams;
}

/** An address within the app. All that a reload must keep is in it. */
export function linkTo(place: string, params: Record<string, string | number | undefined> = {}): string {
  return `#/${place}${queryOf(params)}`;
}

function currentRoute(): Route {
  const [, section = '', id, query] = /^#\/([^/?]*)(?:\/([\w-]+))?[^?]*(?:\?(.*))?$/.exec(location.hash) ?? [];
  return { section, id, params: new URLSearchParams(query) };
}

export function useRoute(): Route {
  const [route, setRoute] = useState(currentRoute);
  useEffect(() => {
    const update = (): void => setRoute(currentRoute());
    addEventListener('hashchange', update);
    update();
    return () => removeEventListener('hashchange', update);
  }, []);
  return route;
}

/**
 * For work that ends by going to another address. Call the result when the work begins: the function that it gives
 * tells whether people are still where they were, and so may be moved.
 */
export function useStay(): () => () => boolean {
  const shown = useRef(true);
  useEffect(
    () => () => {
      shown.current = false;
    },
    [],
  );
  return () => {
    const { hash } = location;
    return () => shown.current && location.hash === hash;
  };
}

export function useTitle(title: string | undefined): void {
  useEffect(() => {
    document.title = title ? `${title} · Sonic` : 'Sonic';
  }, [title]);
}
