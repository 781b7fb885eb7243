import java.io.File;
import java.util.List;
import java.util.UUID;
import org.openapitools.client.ApiClient;
import org.openapitools.client.ApiException;
import org.openapitools.client.api.DealingApi;
import org.openapitools.client.api.EvidenceApi;
import org.openapitools.client.model.*;

/**
 * Deals a hand under each protocol through the generated Java client, and saves the documents as that client writes
 * them. Its arguments are the service's URL, a dealer's token and a folder.
 */
public class Deal {
    static final String SEED = "a player's seed";
    static final String SEED_HASH = "43be3d6e7b6cab2cd33a66ef9ec0c7f7ba3f90c1fc25d950fff665b7ae9531bd";
    /** The X25519 base point, which is a usable public key. */
    static final String PLAYER_KEY = "09" + "00".repeat(31);
    static final String PLAY = "ab".repeat(32);

    final ApiClient client = new ApiClient();
    final DealingApi dealing;
    final EvidenceApi evidence;
    final String folder;

    Deal(String url, String token, String folder) {
        client.updateBaseUri(url);
        client.setRequestInterceptor(request -> request.header("Authorization", "Bearer " + token));
        this.dealing = new DealingApi(client);
        this.evidence = new EvidenceApi(client);
        this.folder = folder;
    }

    public static void main(String[] arguments) throws Exception {
        Deal deal = new Deal(arguments[0], arguments[1], arguments[2]);
        deal.sendOnlyDefaults();
        deal.dealHand(1);
        deal.dealHand(2);
        deal.showEncryptedCards();
        deal.readPages();
        System.out.println("the Java client dealt under both protocols");
    }

    void sendOnlyDefaults() throws Exception {
        check(dealing.createShoe(null, null).getCards().size() == 52, "no body gives a deck");
        check(dealing.createShoe(null, new ShoeRequest()).getCards().size() == 52, "a new request gives a deck");
        UUID id = dealing.createShoe(null, new ShoeRequest().hold(true)).getId();
        check(dealing.drawCards(id, null, null).getCards().size() == 1, "no body draws a card");
        check(dealing.drawCards(id, null, new DrawRequest()).getCards().size() == 1, "a new request draws a card");
        check(dealing.closeShoe(id, null).getState() == State.CLOSED, "no body closes");
    }

    UUID shuffledShoe(int protocol, RevealTo reveal) throws Exception {
        ShoeRequest request = new ShoeRequest().hold(true).protocol(protocol).reveal(reveal);
        UUID id = dealing.createShoe(null, request.clientSeedHashes(List.of(SEED_HASH))).getId();
        dealing.shuffleShoe(id, new ClientSeeds().clientSeeds(List.of(SEED)));
        return id;
    }

    static DrawRequest drawAt(int position, int count) {
        return new DrawRequest().position(position).count(count).play(PLAY).to("seat-1");
    }

    void dealHand(int protocol) throws Exception {
        UUID id = shuffledShoe(protocol, RevealTo.PUBLIC);

        Draw first = dealing.drawCards(id, null, drawAt(0, 2).proof(true));
        check(first.getProof().getV() == protocol, "a draw's proof is of its protocol");
        check(first.getProof().getCards().get(1).getCard().equals(first.getCards().get(1)), "a draw has its proof");

        try {
            dealing.drawCards(id, null, drawAt(0, 2));
            check(false, "a draw at a used position is refused");
        } catch (ApiException refusal) {
            Problem problem = client.getObjectMapper().readValue(refusal.getResponseBody(), Problem.class);
            check(problem.getCode() == Code.WRONG_POSITION, "the refusal has its code");
        }

        Draws several = dealing.drawSeveral(id, new DrawsRequest().draws(List.of(drawAt(2, 1), drawAt(3, 3))));
        check(several.getDraws().get(1).getRemaining() == 46, "draws");

        AnyCardProof proof = dealing.getCardProof(id, null, "seat-1");
        check(proof.getV() == protocol && proof.getCards().size() == 6, "a seat has a proof");

        dealing.closeShoe(id, new Closing().play(PLAY));
        Receipt receipt = evidence.getReceipt(id);
        for (ProvenEntry logged : receipt.getEntries().subList(2, 6)) {
            check(logged.getEntry().contains(PLAY), "each draw and the close logged the play");
        }
        Reveal reveal = evidence.getReveal(id);
        check(reveal.getCards().get(0).equals(first.getCards().get(0)), "the reveal has the drawn card");

        save("proof-" + protocol, proof);
        save("receipt-" + protocol, receipt);
        save("reveal-" + protocol, reveal);
    }

    void showEncryptedCards() throws Exception {
        UUID id = shuffledShoe(2, RevealTo.AUDITORS);
        Draw draw = dealing.drawCards(id, null, drawAt(0, 2).encryptTo(PLAYER_KEY));
        check(draw.getEncrypted() != null && draw.getCards().isEmpty(), "the draw is encrypted");
        save("proof-shown", dealing.showCards(id, new CardsToShow().to("seat-1").play(PLAY)));
    }

    void readPages() throws Exception {
        check(dealing.listShoes(State.CLOSED, null, null, null).getShoes().size() >= 3, "closed shoes");
        RevealPage page = evidence.listReveals(null, null, 1L);
        check(!evidence.listReveals(page.getNext(), null, null).getReveals().isEmpty(), "a second page");
    }

    static void check(boolean holds, String what) {
        if (!holds) {
            throw new AssertionError(what);
        }
    }

    void save(String name, Object document) throws Exception {
        client.getObjectMapper().writeValue(new File(folder, name + ".json"), document);
    }
}
