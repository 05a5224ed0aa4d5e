import { expect, it } from 'vitest';
import { limits } from '@/lib/document/limits';
import { RunJournal } from './run-journal';

function journalAt(report) {
  const journal = new RunJournal(7);
  const entry = { document: [0, '{}', 0], time: 0, seq: 1 };
  const pace = { speed: 10, paused: false };
  journal.update({ type: 'journal', entry, report: { time: 100, seq: 5, pace, ...report } });
  return journal;
}

it('saves the time of the last report', () => {
  const journal = journalAt({});
  journal.update({ type: 'progress', report: { time: 350, seq: 5, pace: { speed: 10, paused: false } } });
  expect(journal.toRecord().saved.time).toBe(350);
});

it('keeps a run as it was if the page is reloaded again while the run is played again', () => {
  const { saved } = journalAt({}).toRecord();
  expect(RunJournal.from(saved).toRecord()).toEqual({ saved });
});

it('keeps only the reason for a run that is too long to play again', () => {
  expect(journalAt({ seq: limits.replayEvents }).toRecord()).toHaveProperty('saved');
  expect(journalAt({ seq: limits.replayEvents + 1 }).toRecord()).toEqual({
    ending: { code: 'over-limit', message: expect.stringContaining('too long to play again') },
  });
});
