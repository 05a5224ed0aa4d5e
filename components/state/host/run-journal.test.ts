import { afterEach, expect, it, vi } from 'vitest';
import { limits } from '@/lib/document/limits';
import { RunJournal } from './run-journal';

afterEach(() => vi.restoreAllMocks());

function journalAt(report) {
  const journal = new RunJournal(7);
  const entry = { document: [0, '{}', 0], time: 0, seq: 1 };
  const pace = { speed: 10, paused: false };
  journal.update({ type: 'journal', entry, report: { time: 100, seq: 5, pace, ...report } });
  return journal;
}

it('counts the time since the last report, unless the run is paused', () => {
  const now = vi.spyOn(performance, 'now').mockReturnValue(1_000);
  const [running, paused] = [journalAt({}), journalAt({ pace: { speed: 10, paused: true } })];
  now.mockReturnValue(3_000);
  expect([running, paused].map((journal) => journal.toRecord().saved.time)).toEqual([20_100, 100]);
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
