// What the type-checked scripts use of the page's one global.

interface StoredStep {
  lesson: string
  step: number
  answers: string[]
  words?: string
  work: {prediction: number; done: boolean; hints: number; checks: number}
}

declare const spodsim: {
  client: Record<string, (control: HTMLInputElement) => void>
  notebook: {steps(): Promise<StoredStep[]>; replace(steps: StoredStep[]): void}
  save(name: string, blob: Blob): void
  addressOf(query: string): string
  queryInAddress(): string
  iframeOf(query: string): string
}
