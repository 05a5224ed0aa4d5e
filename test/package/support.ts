import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from '@playwright/test';
import { expect, onTestFinished } from 'vitest';
import playwright from '@/playwright.config.mjs';
import { launch, root } from '../support/servers/processes';

export const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

export const linesOf = (text) => text.split('\n').filter(Boolean);

/** Runs a program that must succeed, and returns its standard output. */
export async function runSuccessfully(command, args, options) {
  const { code, stdout, stderr } = await launch(command, args, options).done;
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

/** Copies the files that a clone would hold if everything were committed. */
export function copySource(to) {
  const listed = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: root,
  });
  for (const file of String(listed).split('\0'))
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(to, file));
}

/**
 * Copies node_modules, with hard links where possible, for speed. Turbopack does not follow a symlink to the
 * folder.
 */
export function copyDependencies(to) {
  const [from, target] = [root, to].map((folder) => join(folder, 'node_modules'));
  // Another suite may be writing to the caches meanwhile.
  const names = readdirSync(from).filter((name) => !/^\.(cache|vite)/.test(name));
  const copy = (flags) => execFileSync('cp', [flags, ...names, target], { cwd: from, stdio: 'ignore' });
  mkdirSync(target);
  try {
    copy('-al');
  } catch {
    copy('-a');
  }
}

/** Makes a project in the folder, which depends on Warren alone. */
export async function install(folder, from) {
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  await runSuccessfully('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', from], {
    cwd: folder,
  });
}

/** Opens a page in Chromium, and collects its problems: errors, missing files and requests to other hosts. */
export async function openPage(url) {
  const browser = await chromium.launch(playwright.use.launchOptions);
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: playwright.use.viewport });
  page.setDefaultTimeout(60_000);
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.context().on('request', (request) => {
    if (/^http/.test(request.url()) && !request.url().startsWith(url)) problems.push(request.url());
  });
  page.context().on('response', (response) => {
    if (response.status() >= 400) problems.push(`${response.status()} ${response.url()}`);
  });
  return { page, faults: problems };
}
