// drtopk: exact top-k selection, on CPUs and NVIDIA GPUs. For C99, C++11 and later.
//
// The answer is the same on every device and for any number of threads. Among equal values the lower
// index wins, and comes first. -0.0 equals +0.0, and every NaN equals every other. Values come back
// bit for bit, and the input is never modified.
//
// A function that can fail returns a status, and `drtopk_last_error` then names the cause. A pointer
// that is not null must be valid for what the call says that it holds, and nobody else may change that
// memory until the call, or the work that it queued, has ended. All else is checked, and a call that
// is refused for its arguments writes no results. An empty buffer may be null. What a call writes must
// not overlap its other buffers, nor lie between the rows of its input.
//
// Each struct starts with its own size, so a program that is built with this header keeps working with
// every later library.
//
// This file is generated from capi/src: edit that.

#ifndef DRTOPK_H
#define DRTOPK_H

#include <stddef.h>
#include <stdint.h>
