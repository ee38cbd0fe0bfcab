"""bandpass.py for ARM Cortex-M, bit for bit, in ARMv6-M instructions.

r0 is the next sample, r1 the channel's state, r2 the plan and r3 the next output. r12 marks the
end of the block and lr the end of the state. Offsets are those of bandpass.py, in bytes. `asr`
leaves the last bit that it shifts out in the carry, so `adc` after it rounds to nearest.
"""

# The body is assembly, whose names are not Python's and whose arguments take no annotations.
# mypy: ignore-errors
# ruff: noqa: ANN001, ANN201, F821

import micropython


@micropython.asm_thumb
def bandpass(r0, r1, r2, r3):
    ldr(r4, [r2, 0])
    lsl(r4, r4, 1)
    add(r4, r4, r0)
    mov(r12, r4)
    ldr(r4, [r2, 4])
    mov(r5, 48)
    mul(r4, r5)
    add(r4, r4, r1)
    mov(lr, r4)
    push({r1})

    label(SAMPLE)
    ldrh(r4, [r0, 0])
    add(r0, 2)
    ldr(r5, [r1, 0])
    sub(r4, r4, r5)
    ldr(r5, [r2, 12])
    lsl(r4, r5)

    # High-pass
    ldr(r5, [r1, 4])
    ldr(r7, [r2, 20])
    asr(r5, r7)
    ldr(r7, [r2, 16])
    mul(r5, r7)
    ldr(r6, [r1, 8])
    ldr(r7, [r2, 28])
    asr(r6, r7)
    ldr(r7, [r2, 24])
    mul(r6, r7)
    add(r5, r5, r6)
    ldr(r7, [r2, 32])
    asr(r5, r7)
    sub(r4, r4, r5)
    ldr(r5, [r1, 4])
    add(r5, r5, r4)
    str(r5, [r1, 4])
    ldr(r6, [r1, 8])
    add(r6, r6, r5)
    str(r6, [r1, 8])

    ldr(r7, [r2, 64])
    cmp(r7, 0)
    bne(NOTCH)

    label(LOW_PASS)
    ldr(r5, [r1, 20])
    str(r4, [r1, 20])
    add(r4, r4, r5)
    ldr(r5, [r1, 24])
    str(r4, [r1, 24])
    add(r4, r4, r5)
    ldr(r5, [r1, 28])
    add(r4, r4, r5)
    ldr(r7, [r2, 40])
    asr(r5, r7)
    ldr(r7, [r2, 36])
    mul(r5, r7)
    ldr(r6, [r1, 32])
    ldr(r7, [r2, 48])
    asr(r6, r7)
    ldr(r7, [r2, 44])
    mul(r6, r7)
    add(r5, r5, r6)
    ldr(r7, [r2, 52])
    asr(r5, r7)
    sub(r4, r4, r5)
    str(r4, [r1, 28])
    ldr(r6, [r1, 32])
    add(r4, r4, r6)
    str(r4, [r1, 32])
    ldr(r7, [r2, 48])
    asr(r4, r7)
    ldr(r7, [r2, 56])
    mul(r4, r7)
    ldr(r7, [r2, 60])
    asr(r4, r7)
    mov(r7, 0)
    adc(r4, r7)
    data(2, 0xC310)  # stmia r3!, {r4}

    # Sum of squares. `adc` has set the sign flag.
    bpl(POSITIVE)
    neg(r4, r4)
    label(POSITIVE)
    lsr(r5, r4, 8)
    mul(r5, r4)
    ldr(r6, [r1, 40])
    add(r6, r6, r5)
    str(r6, [r1, 40])
    data(2, 0xB2E5)  # uxtb r5, r4
    mul(r5, r4)
    ldr(r6, [r1, 44])
    add(r6, r6, r5)
    str(r6, [r1, 44])

    add(r1, 48)
    data(2, 0x4571)  # cmp r1, lr
    bne(SAMPLE)
    data(2, 0x9900)  # ldr r1, [sp]
    data(2, 0x4560)  # cmp r0, r12
    bne(SAMPLE)
    b(DONE)

    label(NOTCH)
    ldr(r5, [r1, 12])
    ldr(r6, [r2, 68])
    asr(r5, r6)
    push({r5})
    mul(r5, r7)
    ldr(r6, [r1, 16])
    ldr(r7, [r2, 76])
    asr(r6, r7)
    ldr(r7, [r2, 72])
    mul(r6, r7)
    add(r5, r5, r6)
    ldr(r7, [r2, 80])
    asr(r5, r7)
    sub(r5, r4, r5)
    ldr(r6, [r1, 12])
    add(r5, r5, r6)
    str(r5, [r1, 12])
    ldr(r6, [r1, 16])
    add(r6, r6, r5)
    str(r6, [r1, 16])
    ldr(r6, [r2, 68])
    asr(r5, r6)
    pop({r6})
    add(r5, r5, r6)
    ldr(r7, [r2, 84])
    mul(r5, r7)
    ldr(r7, [r2, 88])
    asr(r5, r7)
    mov(r7, 0)
    adc(r5, r7)
    sub(r4, r4, r5)
    b(LOW_PASS)

    label(DONE)
    pop({r1})
