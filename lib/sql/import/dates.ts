import { formatDate, formatInstant, isValidDate } from "../../values/time";
import { expectDateTime, instantOfDateTime, type CalendarDate } from "../../values/time";
import { Convention } from "./convention";
import { CellError } from "./model";
import type { ReadingOptions } from "./options";

const MONTHS = "january february march april may june july august september october november december".split(" ");
const CLOCK = String.raw`(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\.?)?`;
const ZONE = String.raw`(z|(?:utc|gmt)(?![+-]))|(?:utc|gmt)?([+-])(\d\d?)(?::?(\d\d))?`;
const TIME = new RegExp(`^${CLOCK}$`, "i");
const WITH_TIME = new RegExp(String.raw`^(.+?)(?:T|,?\s+)${CLOCK}\s*(?:${ZONE})?$`, "i");
const SHORT_YEAR = /^\d\d?([-/. ])(\d\d?|[a-z]{3,9})\1\d\d$/i;
const DAY_MS = 86_400_000;

/** In ISO 8601. */
export interface Moment {
  date: string;
  time?: string;
  zone?: string;
}

function clockOf([hours, minutes, seconds = "00", fraction, half]: (string | undefined)[]): string | undefined {
  if (half && (Number(hours) < 1 || Number(hours) > 12)) return undefined;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === "p" ? 12 : 0) : Number(hours);
  return `${String(hour).padStart(2, "0")}:${minutes}:${seconds}${fraction ? `.${fraction}` : ""}`;
}

function monthNumber(name: string): number {
  return MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
}

/** Reads dates and times as people write them. */
export class DateSpelling {
  readonly order: Convention<"DMY" | "MDY">;
  private clock?: Intl.DateTimeFormat;
  private readonly offsets = new Map<number, number>();

  constructor(private readonly options: ReadingOptions) {
    this.order = new Convention(options.dateOrder, (cell) => ({
      problem: `"${cell}" could have the day or the month first`,
      remedy: 'Say which with "dateOrder": "DMY" or "dateOrder": "MDY".',
    }));
  }

  time(cell: string): string | undefined {
    const parts = TIME.exec(cell.normalize("NFKC").trim());
    return parts ? clockOf(parts.slice(1)) : undefined;
  }

  /** Undefined if the text is no date. */
  moment(cell: string): Moment | undefined {
    const text = cell.normalize("NFKC").trim();
    const parts = WITH_TIME.exec(text);
    const day = this.dayOf(parts?.[1] ?? text);
    const time = parts ? clockOf(parts.slice(2, 7)) : undefined;
    if (!day || !isValidDate(day) || (parts && !time)) return undefined;
    const [utc, sign, hours, minutes = "00"] = parts?.slice(7) ?? [];
    return { date: formatDate(day), time, zone: utc ? "Z" : sign && `${sign}${hours.padStart(2, "0")}:${minutes}` };
  }

  /** In ISO 8601, with its zone. */
  instant({ date, time = "00:00:00", zone }: Moment, cell: string): string {
    const { timeZone } = this.options;
    if (zone ?? timeZone === "UTC") return `${date}T${time}${zone ?? "Z"}`;
    if (!timeZone) {
      const remedy = 'Say which zone the file means, as in "timeZone": "UTC" or "timeZone": "Europe/Berlin".';
      throw new CellError({ problem: `"${cell}" names no time zone`, remedy });
    }
    const { seconds, nanos } = instantOfDateTime(expectDateTime(`${date}T${time}`));
    const wall = Number(seconds) * 1000;
    const day = Math.floor(wall / DAY_MS);
    const nearby = [...new Set([day - 1, day + 2].map((edge) => this.offsetOfDay(edge, timeZone)))];
    const fitting = nearby.filter((offset) => nearby.length === 1 || this.offsetAt(wall - offset, timeZone) === offset);
    if (fitting.length === 1) return formatInstant({ seconds: seconds - BigInt(fitting[0] / 1000), nanos });
    const problem = `the clocks of ${timeZone} ${fitting.length === 0 ? "skip" : "twice show"} "${cell}"`;
    throw new CellError({ problem, remedy: "Write this time with its offset, such as +01:00." });
  }

  private offsetOfDay(day: number, timeZone: string): number {
    if (!this.offsets.has(day)) this.offsets.set(day, this.offsetAt(day * DAY_MS, timeZone));
    return this.offsets.get(day) as number;
  }

  private offsetAt(millis: number, timeZone: string): number {
    if (Math.abs(millis) > 8e15) throw new CellError({ problem: `this date is too far off to place in ${timeZone}` });
    this.clock ??= new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
    const [, sign, ...parts] = /GMT(?:([+-])(\d\d):(\d\d)(?::(\d\d))?)?$/.exec(this.clock.format(millis)) ?? [];
    return parts.reduce((sum, part = "0") => sum * 60 + Number(part), 0) * (sign === "-" ? -1000 : 1000);
  }

  private dayOf(spelt: string): CalendarDate | undefined {
    const text = spelt.replace(/^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+/i, "");
    const dateOf = (year: string, month: string | number, day: string): CalendarDate => ({
      year: Number(year),
      month: Number(month),
      day: Number(day),
    });
    let parts = /^(\d{4}|[+-]\d{4,10})([-/.])(\d\d?)\2(\d\d?)$/.exec(text);
    if (parts) return dateOf(parts[1], parts[3], parts[4]);
    if ((parts = /^(\d\d?)(?:st|nd|rd|th|\.)?[ -]([a-z]{3,9})\.?,?[ -](\d{4})$/i.exec(text)))
      return dateOf(parts[3], monthNumber(parts[2]), parts[1]);
    if ((parts = /^([a-z]{3,9})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})$/i.exec(text)))
      return dateOf(parts[3], monthNumber(parts[1]), parts[2]);
    if (SHORT_YEAR.test(text)) {
      const remedy = "Format the column with four-digit years, and save the file again.";
      throw new CellError({ problem: `"${spelt}" has a year of two digits, whose century cannot be told`, remedy });
    }
    if (!(parts = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4})$/.exec(text))) return undefined;
    const [, first, separator, second, year] = parts;
    let order = this.order.stated;
    if (!order && Math.max(Number(first), Number(second)) > 12) {
      order = Number(first) > 12 ? "DMY" : "MDY";
      this.order.observe(order, spelt);
    }
    // Those who write dates with points put the day first.
    if (Number(first) !== Number(second)) order ??= this.order.settle(spelt, separator === "." ? "DMY" : undefined);
    return order === "MDY" ? dateOf(year, first, second) : dateOf(year, second, first);
  }
}
