import type { JSX } from "preact";
import { count } from "../format.js";
import { Icon } from "./icon.js";

interface Props {
  /** What is paged, for those who cannot see it: "open tickets". */
  of: string;
  /** Where this page stands: "31–60 of 204". */
  place: string;
  onPrevious: (() => void) | undefined;
  onNext: (() => void) | undefined;
}

export function Pager({ of, place, onPrevious, onNext }: Props): JSX.Element | null {
  if (!onPrevious && !onNext) return null;
  return (
    <div class="pager">
      <span>{place}</span>
      <button type="button" class="bare" aria-label={`Previous ${of}`} aria-disabled={!onPrevious} onClick={onPrevious}>
        <Icon name="left" />
      </button>
      <button type="button" class="bare" aria-label={`Next ${of}`} aria-disabled={!onNext} onClick={onNext}>
        <Icon name="right" />
      </button>
    </div>
  );
}

interface RowProps {
  of: string;
  total: number;
  offset: number;
  size: number;
  /** The new offset, as the address holds it. */
  onMove(offset: string | undefined): void;
}

export function RowPager({ of, total, offset, size, onMove }: RowProps): JSX.Element | null {
  const end = Math.min(offset + size, total);
  return (
    <Pager
      of={of}
      place={offset < end ? `${count(offset + 1)}–${count(end)}` : ""}
      onPrevious={offset > 0 ? () => onMove(offset > size ? String(offset - size) : undefined) : undefined}
      onNext={end < total ? () => onMove(String(end)) : undefined}
    />
  );
}
