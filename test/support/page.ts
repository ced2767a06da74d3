import { chromium } from 'playwright-core'
import { findBrowser } from './browser.js'

/** A page in a new Chromium, which closes with the test. Without a browser the test is skipped, except in CI. */
export async function openPage({ skip, onTestFinished }) {
  const executablePath = findBrowser()
  skip(!executablePath && !process.env.TEST_BROWSER)
  const browser = await chromium.launch({ executablePath })
  onTestFinished(() => browser.close())
  return browser.newPage()
}
