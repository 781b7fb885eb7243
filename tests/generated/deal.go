// Deals a hand under each protocol through the generated Go client, and saves the documents as that client writes them.
//
//	deal URL TOKEN FOLDER
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"os"
	"path/filepath"
	"strings"

	"example.com/deal/croupier"
)

const (
	seed     = "a player's seed"
	seedHash = "43be3d6e7b6cab2cd33a66ef9ec0c7f7ba3f90c1fc25d950fff665b7ae9531bd"
	// The X25519 base point, which is a usable public key.
	playerKey = "0900000000000000000000000000000000000000000000000000000000000000"
)

var (
	play    = strings.Repeat("ab", 32)
	client  *croupier.APIClient
	session context.Context
)

func main() {
	configuration := croupier.NewConfiguration()
	configuration.Servers = croupier.ServerConfigurations{{URL: os.Args[1]}}
	client = croupier.NewAPIClient(configuration)
	session = context.WithValue(context.Background(), croupier.ContextAccessToken, os.Args[2])

	sendOnlyDefaults()
	dealHand(1)
	dealHand(2)
	showEncryptedCards()
	readPages()
	fmt.Println("the Go client dealt under both protocols")
}

func sendOnlyDefaults() {
	check(len(must(client.DealingAPI.CreateShoe(session).Execute()).Cards) == 52, "no body gives a deck")
	request := croupier.NewShoeRequestWithDefaults()
	request.SetHold(true)
	id := must(client.DealingAPI.CreateShoe(session).ShoeRequest(*request).Execute()).Id
	check(len(must(client.DealingAPI.DrawCards(session, id).Execute()).Cards) == 1, "no body draws a card")
	check(must(client.DealingAPI.CloseShoe(session, id).Execute()).State == croupier.CLOSED, "no body closes")
}

func shuffledShoe(protocol int32, reveal croupier.RevealTo) string {
	request := croupier.NewShoeRequest()
	request.SetHold(true)
	request.SetProtocol(protocol)
	request.SetReveal(reveal)
	request.SetClientSeedHashes([]string{seedHash})
	id := must(client.DealingAPI.CreateShoe(session).ShoeRequest(*request).Execute()).Id
	seeds := croupier.NewClientSeeds([]string{seed})
	must(client.DealingAPI.ShuffleShoe(session, id).ClientSeeds(*seeds).Execute())
	return id
}

func drawAt(position int32, count int32) *croupier.DrawRequest {
	request := croupier.NewDrawRequest()
	request.SetPosition(position)
	request.SetCount(count)
	request.SetPlay(play)
	request.SetTo("seat-1")
	return request
}

func dealHand(protocol int32) {
	dealing := client.DealingAPI
	id := shuffledShoe(protocol, croupier.PUBLIC)

	request := drawAt(0, 2)
	request.SetProof(true)
	first := must(dealing.DrawCards(session, id).DrawRequest(*request).Execute())
	check(first.Proof.V == protocol && first.Proof.Cards[1].Card == first.Cards[1], "a draw has its proof")

	_, _, err := dealing.DrawCards(session, id).DrawRequest(*request).Execute()
	problem := err.(*croupier.GenericOpenAPIError).Model().(croupier.Problem)
	check(problem.Code == croupier.WRONG_POSITION, "a draw at a used position is refused")

	several := croupier.NewDrawsRequest([]croupier.DrawRequest{*drawAt(2, 1), *drawAt(3, 3)})
	check(must(dealing.DrawSeveral(session, id).DrawsRequest(*several).Execute()).Draws[1].Remaining == 46, "draws")

	proof := must(dealing.GetCardProof(session, id).To("seat-1").Execute())
	check(proof.V == protocol && len(proof.Cards) == 6, "a seat has a proof")

	closing := croupier.NewClosing()
	closing.SetPlay(play)
	must(dealing.CloseShoe(session, id).Closing(*closing).Execute())
	receipt := must(client.EvidenceAPI.GetReceipt(session, id).Execute())
	for _, logged := range receipt.Entries[2:] {
		check(strings.Contains(logged.Entry, play), "each draw and the close logged the play")
	}
	reveal := must(client.EvidenceAPI.GetReveal(session, id).Execute())
	check(reveal.Cards[0] == first.Cards[0], "the reveal has the drawn card")

	save(fmt.Sprint("proof-", protocol), proof)
	save(fmt.Sprint("receipt-", protocol), receipt)
	save(fmt.Sprint("reveal-", protocol), reveal)
}

func showEncryptedCards() {
	id := shuffledShoe(2, croupier.AUDITORS)
	request := drawAt(0, 2)
	request.SetEncryptTo(playerKey)
	draw := must(client.DealingAPI.DrawCards(session, id).DrawRequest(*request).Execute())
	check(draw.HasEncrypted() && len(draw.Cards) == 0, "the draw is encrypted")

	show := croupier.NewCardsToShow()
	show.SetTo("seat-1")
	show.SetPlay(play)
	save("proof-shown", must(client.DealingAPI.ShowCards(session, id).CardsToShow(*show).Execute()))
}

func readPages() {
	check(len(must(client.DealingAPI.ListShoes(session).State(croupier.CLOSED).Execute()).Shoes) >= 3, "closed shoes")
	page := must(client.EvidenceAPI.ListReveals(session).Limit(1).Execute())
	check(len(must(client.EvidenceAPI.ListReveals(session).From(page.Next).Execute()).Reveals) > 0, "a second page")
}

func must[T any](answer T, _ *http.Response, err error) T {
	if refusal, ok := err.(*croupier.GenericOpenAPIError); ok {
		log.Panicf("%v: %s", err, refusal.Body())
	}
	check(err == nil, fmt.Sprint(err))
	return answer
}

func check(holds bool, what string) {
	if !holds {
		log.Panic("failed: ", what)
	}
}

func save(name string, document any) {
	text, err := json.Marshal(document)
	check(err == nil, "writing "+name)
	check(os.WriteFile(filepath.Join(os.Args[3], name+".json"), text, 0o644) == nil, "saving "+name)
}
