import { randomInt } from 'node:crypto';
import { limits } from '@/lib/document/limits';
import { overQuota } from '@/server/hosting/run-quota';
import { isSameToken } from '@/server/hosting/tokens';
import type { Guest } from '@/server/http/security/caller';
import { HttpError } from '@/server/http/status';
import { Presentation } from './presentation';

/** An id is copied from a projector, so it has no letters that look alike. Ten of these are 49 bits. */
const LETTERS = 'abcdefghjkmnpqrstuvwxyz23456789';
const newId = (): string => Array.from({ length: 10 }, () => LETTERS[randomInt(LETTERS.length)]).join('');

/** The presentations of one server. */
export class PresentationRegistry {
  private readonly presentations = new Map<string, Presentation>();

  create(guest: Guest | undefined): { id: string; presentation: Presentation } {
    const ofGuests = [...this.presentations.values()].filter((other) => other.guest);
    if (
      guest &&
      ofGuests.filter((other) => other.guest?.id === guest.id).length >= limits.presentationsPerGuest
    )
      throw overQuota(
        429,
        'presentationsPerGuest',
        `A guest may have ${limits.presentationsPerGuest} presentations at once. Stop one first.`,
      );
    if (guest && ofGuests.length >= limits.guestPresentations)
      throw overQuota(
        429,
        'guestPresentations',
        `This server's guests may have ${limits.guestPresentations} presentations in all. Wait for one to end.`,
      );
    if (this.presentations.size >= limits.presentations)
      throw new HttpError(
        429,
        'too-many-presentations',
        `This server holds its limit of ${limits.presentations} presentations. Stop one first.`,
      );
    const id = newId();
    const presentation = new Presentation(guest, () => this.end(id, 'The presenter has left.'));
    this.presentations.set(id, presentation);
    return { id, presentation };
  }

  find(id: string): Presentation {
    const presentation = this.presentations.get(id);
    if (presentation) return presentation;
    throw new HttpError(
      404,
      'no-such-presentation',
      'There is no presentation at this link. It may have ended.',
    );
  }

  /** For the presenter. */
  findAsPresenter(id: string, token: string | undefined): Presentation {
    if (token === undefined)
      throw new HttpError(401, 'no-token', 'Send the presenter\'s token as "Authorization: Bearer TOKEN".');
    const presentation = this.find(id);
    if (!isSameToken(token, presentation.token))
      throw new HttpError(403, 'wrong-token', "This is not the presenter's token.");
    return presentation;
  }

  end(id: string, reason: string): void {
    this.presentations.get(id)?.end(reason);
    this.presentations.delete(id);
  }

  close(): void {
    for (const id of this.presentations.keys()) this.end(id, 'The server was stopped.');
  }
}
