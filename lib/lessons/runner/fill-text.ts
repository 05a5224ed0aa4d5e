import type { LessonValue } from '../format/check-schema';
import type { LessonPart } from '../format/schema';
import { PLACEHOLDER, placeholdersIn, settingOf } from '../format/texts';
import { measure } from './measure';
import type { Observations } from './observations';

function findValue({ values }: LessonPart, name: string): LessonValue | undefined {
  return Object.hasOwn(values, name) ? values[name] : undefined;
}

function formatValue(part: LessonPart, value: LessonValue, observations?: Observations): string | undefined {
  return 'setting' in value ? settingOf(part, value) : observations && measure(value, observations);
}

/** Fills in the placeholders of a part's text. Measured values need the observations of the part's run. */
export function fillText(part: LessonPart, text: string, observations?: Observations): string {
  return text.replace(PLACEHOLDER, (whole, name: string) => {
    const value = findValue(part, name);
    return value ? (formatValue(part, value, observations) ?? '(not measured)') : whole;
  });
}

/** The name of the first placeholder in a text whose value the run did not produce. */
export function findUnmeasured(
  part: LessonPart,
  text: string,
  observations: Observations,
): string | undefined {
  return placeholdersIn(text).find((name) => {
    const value = findValue(part, name);
    return value !== undefined && formatValue(part, value, observations) === undefined;
  });
}
