import type { RefObject } from 'preact';
import { useCallback, useRef, useState } from 'preact/hooks';
import { messageOf } from '../../domain/errors.js';

/** The player's clock, and the ways to move it. */
export interface Transport {
  media: RefObject<HTMLVideoElement | null>;
  timeSec: number;
  /** Rises whenever the time is set, as against running on. */
  jumps: number;
  error?: string;
  setError(error: string | undefined): void;
  seek(sec: number): void;
  playFrom(sec: number): void;
  toggle(): void;
  /** For the player to call when its time moves. */
  onTime(): void;
  /** For the player to call once it can seek. */
  onReady(): void;
}

export function useTransport(): Transport {
  const media = useRef<HTMLVideoElement>(null);
  const [timeSec, setTime] = useState(0);
  const [jumps, setJumps] = useState(0);
  const [error, setError] = useState<string>();
  // What was asked for before the media had loaded.
  const wanted = useRef<{ sec?: number; play?: boolean }>({});

  const play = useCallback((): void => {
    media.current?.play().catch((refusal: Error) => {
      // A pause cuts a pending play short, and a browser may want a click first. Neither is a fault.
      if (!['AbortError', 'NotAllowedError'].includes(refusal.name)) setError(messageOf(refusal));
    });
  }, []);
  const seek = useCallback((sec: number): void => {
    setTime(Math.max(0, sec));
    setJumps((count) => count + 1);
    wanted.current.sec = media.current?.readyState ? undefined : sec;
    if (media.current?.readyState) media.current.currentTime = sec;
  }, []);
  const playFrom = useCallback((sec: number): void => {
    seek(sec);
    // Until it can seek, it would begin with the opening.
    wanted.current.play = !media.current?.readyState;
    if (!wanted.current.play) play();
  }, []);

  return {
    media,
    timeSec,
    jumps,
    error,
    setError,
    seek,
    playFrom,
    toggle: () => (media.current?.paused ? play() : media.current?.pause()),
    onTime: () => setTime(media.current?.currentTime ?? 0),
    onReady() {
      const { sec, play: plays } = wanted.current;
      wanted.current = {};
      if (sec !== undefined) seek(sec);
      if (plays) play();
    },
  };
}
